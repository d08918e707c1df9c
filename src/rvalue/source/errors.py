"""Errors that stop a command. Faults in the Rust code are diagnostics instead."""


class RvalueError(Exception):
    """The base of every error that rvalue raises on purpose. Its message is for the user."""


class InputError(RvalueError):
    """The input cannot be found, read or understood as asked."""


class LimitError(InputError):
    """The input is past one of the stated limits."""


class Unanalysable(RvalueError):
    """The input may be fine, but we cannot go on with this part of it: it is an unknown."""
