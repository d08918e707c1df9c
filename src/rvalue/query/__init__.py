"""Remembering facts: in memory (`memo`), and on the disk (`cache`).

A *query* is a function of a key whose result is remembered. It changes nothing that another query
can see, so its answer is the same whenever it is asked. This package knows nothing of Rust.
"""
