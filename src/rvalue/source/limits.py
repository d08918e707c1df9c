"""Limits on input, each well above what real crates bring."""

MAX_FILE_BYTES = 64 << 20
MAX_SETTINGS_BYTES = 1 << 20  # A target file, a toolchain file, or the list of trusted folders.
MAX_CONFIG_FILES = 200  # Cargo's settings, with all that they include.
MAX_MARKDOWN_CHARACTERS = 1_000_000
MAX_MARKDOWN_NESTING = 50
MAX_CODE_BLOCKS = 1000  # Of Rust, in one Markdown file.
MAX_FILE_TOKENS = 5_000_000
MAX_NESTING = 1000
DEFAULT_RECURSION_LIMIT = 128  # Of macros and traits; a crate's `recursion_limit` overrides it.
MAX_RECURSION = 5000  # However high a crate's `recursion_limit` is.
MAX_EXPANSION_TOKENS = 2_000_000
MAX_EXPANSIONS = 100_000  # For one call in the source, with all the calls that it leads to.
MAX_MACRO_SECONDS = 30  # For one call of a procedural macro.
MAX_MACRO_ANSWER_BYTES = 256 << 20
MAX_TYPE_SIZE = 100_000  # Its parts, each counted as often as it is written out.
