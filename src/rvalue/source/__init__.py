"""Files, spans, diagnostics as data, and limits. Knows nothing of Rust's grammar."""
