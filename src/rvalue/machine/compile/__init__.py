"""From the MIR of one monomorphic function to a Python function.

`bodies` walks the blocks and leaves lines and branches in a `Unit`; `structure` nests them into
loops and conditionals. The source holds only numbers and numbered names.
"""
