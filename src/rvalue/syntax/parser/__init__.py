"""Token trees to a syntax tree, by recursive descent with one module for each part of the grammar.

The grammar is recursive, so its modules import one another and use each other only inside
functions. The edition is asked of each token, since a macro's tokens keep their own.
"""

from rvalue.syntax.errors import ParseError
from rvalue.syntax.parser.entries import (
    parse_attributes,
    parse_block,
    parse_expression,
    parse_file,
    parse_items,
    parse_module_trees,
    parse_paths,
    parse_pattern,
    parse_pattern_type,
    parse_statements,
    parse_type,
)
from rvalue.syntax.parser.fragments import Parser
from rvalue.syntax.parser.items import Place
from rvalue.syntax.parser.starts import may_begin

__all__ = [
    "ParseError",
    "Parser",
    "Place",
    "may_begin",
    "parse_attributes",
    "parse_block",
    "parse_expression",
    "parse_file",
    "parse_items",
    "parse_module_trees",
    "parse_paths",
    "parse_pattern",
    "parse_pattern_type",
    "parse_statements",
    "parse_type",
]
