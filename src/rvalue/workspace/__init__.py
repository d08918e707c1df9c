"""Which crates there are and how each is configured: Cargo, the library, targets, cfg, the cache.

Expands no macro and resolves no name. The only layer that starts other programs.
"""
