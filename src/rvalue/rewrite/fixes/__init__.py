"""Edits to the source, which count only once the edited crate has been analysed again.

A *spot* is one thing to fix, and has *candidates*, the plainest first. A *build* is a crate in one
configuration, and a *baseline* is a body in some build, as it was before the edits.

migration       spots where a drop must stay put when the rules change
repairs, cures  spots where `check` complains: an E0716, a guard in a scrutinee, and other errors
placement       where a variable must be declared to die with a given scope
binding, order  putting a temporary into such a variable, without reordering evaluation
idioms          rewrites of whole constructs, such as `if let` to `match`
builds, reach   the other crates, configurations and bodies that have the edited text
trial, judging  applying candidates, analysing the result, and blaming what went wrong
planning, plan  the way in, and what comes out
code, names     a body as it is written; fresh names for it
text, layout    nested rewrites with a way back to the old positions; tokens and indentation
"""
