"""Expands one macro call at a time: `macro_rules!`, `macro`, built-in macros and derives.

It resolves no names and reads no files: what a built-in needs, it asks of a `host.Host`.
"""
