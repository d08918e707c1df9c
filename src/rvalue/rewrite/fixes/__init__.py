"""Edits to the source, which count only once the edited crate has been analysed again.

migration     spots where a drop must stay put when the rules change
repairs       spots where `check` complains: an E0716, a guard in a scrutinee
homes         where a variable must be declared to die with a given scope
binding       putting a temporary into such a variable, without reordering evaluation
idioms        rewrites of whole constructs, such as `if let` to `match`
trial         applying candidates, analysing the result, and blaming what went wrong
code, names   a body as it is written; fresh names for it
text, layout  nested rewrites with a way back to the old positions; tokens and indentation
"""
