"""The constants of a crate: their values as plain data, their errors, and their instances.

These are the checks that need the machine. `errors` evaluates what rustc evaluates for each item.
A generic constant fails only in an *instance*, a function with its arguments, so `mono_collector`
walks the instances that a build would make, if any body shows that one could fail. `decoding` turns
a result into `values`, which refer to no memory and no type.

The package knows nothing of commands, processes or the cache: it sees a crate through `Session`.
"""
