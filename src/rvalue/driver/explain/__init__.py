"""`explain`: what the layers below know of a body, as plain data about the code as it is written.

    bodies          the way in: a `Question` says how much is wanted, and so what is worked out
    results         the data, which is all that reports and the editor see
    positions       which nodes the user wrote, and where those of a macro are shown
    temporaries     each one's scope and rule, from `semantics`; `scopes` has the tree
    expressions     moves, copies, implicit steps and captures
    lives           each value's *events* on every exit, and its lines, from MIR
    loans, awaits   from the borrow check, and from what a future saves
    const_contexts  what is evaluated when compiling, with its value
    significance    whether a drop releases a guard, has other effects, or only frees
    comments        the drops as comments in the source, for `desugar`

Nothing is decided here, and nothing is put into words but for reasons that the layers give.
"""
