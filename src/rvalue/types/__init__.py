"""Types as terms, what each definition declares, and the trait solver. It knows no expressions.

A *term* (`terms`) is a type, a lifetime, a constant or a predicate. `context.Types` has a query for
each thing that a definition declares; `lowering` makes those from syntax. An *environment* is the
bounds that hold inside one definition, and answers questions about terms without variables.

A *goal* is a predicate to prove. `solver` steps through goals; for each, `selection` finds why it
holds (a bound, an object, the language's own rule in `builtin`, or an impl), and `projection` finds
the value of an associated type. Both bind variables by `unification`. Where code that was not
expanded could hold the impl, `doubt` has the goal *assumed*, which chooses nothing.

Lengths, hidden types and what a future holds come from later layers, through two protocols.
"""
