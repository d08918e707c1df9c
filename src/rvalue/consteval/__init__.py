"""The constants of a crate: their values as plain data, their errors, and their instances.

These are the checks that need the machine. The package knows nothing of commands, processes or
the cache: it sees a crate through `Session`.
"""
