"""Limits on input, each well above what real crates bring."""

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 1000
DEFAULT_RECURSION_LIMIT = 128  # Of macros and traits; a crate's `recursion_limit` overrides it.
MAX_EXPANSION_TOKENS = 2_000_000
MAX_TYPE_SIZE = 100_000
