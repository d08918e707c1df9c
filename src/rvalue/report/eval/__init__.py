"""Constants as Rust-like text, a table of targets, JSON, a Python module and a C header."""
