"""Explanations as text, JSON and HTML.

`view` says how much is shown. `picture` turns lives into marks, `lessons` does so for expressions,
and `wording` has the sentences; the text, the page and the editor share all three.
"""
