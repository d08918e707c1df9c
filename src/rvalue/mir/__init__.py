"""Control-flow graphs of bodies: building them, dataflow over them, and elaborating their drops.

Every scope, temporary lifetime and promotion is read from `semantics`; nothing is decided here.
This package reports no errors and knows nothing of layout or targets.
"""
