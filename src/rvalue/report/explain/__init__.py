"""Explanations as text, JSON and HTML. `wording` has the sentences that text and HTML share."""
