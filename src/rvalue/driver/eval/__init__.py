"""`eval`: which constants a question is about, and their values."""
