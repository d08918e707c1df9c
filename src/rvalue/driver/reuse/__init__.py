"""Reuse by body: after an edit, only the items that it can affect are checked again.

An *item* here is a definition that is in no body, together with all that is inside its body. The
crate's items are collected each time, and `outline` fingerprints their tokens. What checking an
item gave is kept as its *record*, with the names that it mentions once expanded (`mentions`).
`records` compares two outlines, and tells which records still hold:

- A changed body voids its own record. If the lints can see a difference, those of its callers
  that looked into their callees are voided too.
- A free or inherent function that comes, goes or changes its signature voids the records that
  mention its name. So does a change to a body behind `impl Trait` or `async`.
- All else is the crate's *interface*: types, traits, impl headers, imports, macros, constants and
  `const fn`s. A change there, or to the configuration or a dependency, voids every record.
- A record that holds positions is void once a file that they lie in has changed. Few do.
- The walk for constants that fail in some instance starts again from what changed (`instances`).

This package does not know what a record's result means. It must never expand an unchanged body.
"""
