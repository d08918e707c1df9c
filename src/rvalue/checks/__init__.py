"""The checks that rustc makes on bodies and declarations.

Each check reads typed trees or built MIR and returns diagnostics. None evaluates anything, and none
reports an error from a body that has unknowns. `passes` runs them in rustc's order.
"""
