"""Text to token trees, and token trees to a syntax tree. Expands nothing and resolves nothing."""
