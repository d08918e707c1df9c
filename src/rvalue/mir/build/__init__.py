"""From a typed body and its scope tree to built MIR.

    bodies      the way in: functions, constants, closures and promoted constants
    builder     the body under construction: its locals, and the block being filled
    drops       what each open scope has to drop, and the paths that leave scopes early
    places      expressions as places; temporaries
    values      expressions as values, and the order in which operands are read
    operators   operators, casts and assignment
    calls       calls and `.await`
    control     blocks, `let`, conditions, loops and `match`
    patterns    a pattern as the checks that it makes and the variables that it binds
    decisions   the branches that choose among patterns
    bindings    variables, and guards

Expressions nest freely, so these modules call each other in a circle, always as `module.function`.
"""
