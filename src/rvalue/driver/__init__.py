"""Wires the layers' queries together, and gives each command's result as plain data.

An `Analysis` is one crate under one rule set. The driver chooses which bodies a question needs,
spreads them over processes, and keeps results between runs. It prints nothing, and knows no format.
"""
