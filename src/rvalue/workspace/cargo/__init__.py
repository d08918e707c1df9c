"""Cargo packages: the graph, its features, and the crates that `cargo build` would compile."""
