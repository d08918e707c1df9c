"""Rust's rules for expressions and temporaries, one concept a file.

    places      place and value expressions, their contexts, moves, copies and implicit borrows
    mutability  which places can be changed, and why the others cannot
    scopes      the walk that gives each expression a scope, and says which scopes end temporaries
    extension   which temporaries a `let` or a constant keeps alive
    signatures  RFC 66: which arguments a call's result may borrow from
    promotion   which temporaries become constants; `qualifs` judges their values
    widening    the rules that keep a temporary longer without a `let`
    super_macros, binding_order   what releases changed in `pin!`, the format macros and patterns
    switches    each choice that the files above consult; `rule_sets` combines them into editions,
                releases and proposals
    rules       each rule's identifier and a sentence that states it

`queries.Semantics` is the way in. This package reads typed bodies, and knows nothing of control
flow graphs or of how results are shown.
"""
