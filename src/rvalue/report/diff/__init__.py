"""Comparisons of two rule sets as text, JSON and HTML."""
