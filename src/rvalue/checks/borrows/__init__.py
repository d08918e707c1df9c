"""The borrow check, with non-lexical lifetimes.

`bodies.check_borrows` is the way in. A *region* is a number that stands for a lifetime.
The check of one body has four steps:

1. `constraints` gives each lifetime in each local's type a region, and finds which must outlive
   which. What a call or a coercion demands is worked out once for its types, in `templates`;
   `prover` follows the solver's selections there, and proves `for<'a>` of placeholders.
2. `liveness` and `regions` find the points that each region has to include.
3. `conflicts` follows each loan through its region, looking for an access that breaks it.
4. `universals` compares what the body demands of its signature's lifetimes with what is declared.

`declarations` asks the same of impls and fields, which have no body.
`blame` finds why a loan was still alive, and the `*_errors` modules put that into words.

Wherever two types cannot be related, no constraint is made, so doubt never causes an error.
"""
