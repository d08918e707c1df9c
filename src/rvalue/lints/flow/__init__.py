"""Learns which locks are held where, by abstract interpretation of MIR with symbolic values.

It reports nothing, and knows of other bodies only through their summaries.

Each *instance*, a body with the generic arguments that matter, is solved once (`transfer`, on
`mir.dataflow`). The *state* has memory, a *condition* from the tests on the way, and the guards
held. Where paths join, a guard that only one holds keeps that path's condition, and a value that
differs becomes `Either`; so a test that decided whether to lock still decides later, and the work
does not grow with the number of paths. At the head of a loop, what changes becomes a new symbol.

The result is a *summary*: the body's own *events* in order, and its effects on memory and guards,
all in terms of its parameters. A `Binding` translates them for one call. Effects are applied at
once if the signature says that they may matter. Events are put in only when someone asks for the
body's *timeline*. An event that calls or awaits an unknown value is passed up until a caller
knows that value.

Two locks are the same only if their addresses are the same term, so doubt about a value can hide
a finding but cannot make one. `calls`, `locking`, `library` and `foreign` descend into one another
as calls do.
"""
