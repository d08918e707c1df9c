"""rvalue: a Rust front end in Python."""
