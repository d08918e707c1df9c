"""The machine that runs MIR, by compiling each monomorphic function to Python.

Constant evaluation and `run` are two policies on it. It knows the library only through lang items
and intrinsics, has no access to the host, and puts no text of the Rust source into the Python.
"""
