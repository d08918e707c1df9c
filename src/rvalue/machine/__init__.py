"""The machine that runs MIR, by compiling each monomorphic function to Python.

Constant evaluation and `run` are two *policies* on it, each with a *linker* that holds its compiled
functions. A function is compiled when it is first called. Values are immutable Python objects; the
*shape* of a type moves them into and out of *allocations*, which only borrowed locals and the heap
have. A *fault* ends the evaluation. Python supplies the intrinsics and what a compiler generates.

It knows the library only through `workspace.known`, has no access to the host, and puts no text of
the Rust source into the Python. docs/layers/machine.md has the representations.
"""
