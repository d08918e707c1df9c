"""The checks that rustc makes on bodies, and the lints that it lacks.

Each check reads typed trees or built MIR and returns diagnostics. None evaluates anything, and none
reports an error from a body that has unknowns. `driver` runs them in rustc's order.
"""
