"""Sizes, alignments, field offsets and enum tags, as rustc chooses them for a target.

`queries.Layouts` answers for types; the other modules are arithmetic on layouts alone.
"""
