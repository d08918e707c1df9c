"""One body under two rule sets.

scopes      the temporaries whose scope differs, read from the two scope trees
captures    the variables that a closure takes whole under one rule set only
variables   the patterns that declare their variables in another order
meanings    what each name and call stands for
unsafe_items  what edition 2024 wants marked `unsafe`
timeline    what a body does, and which values are alive meanwhile
holdings    the dataflow behind that: which parts of a value are still there to drop
effects     which destructors and calls can be observed
bodies      all of it together, as a list of `changes`
"""
