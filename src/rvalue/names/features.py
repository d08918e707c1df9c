"""The nightly feature that an item of the library needs."""

from __future__ import annotations

from rvalue.names.definitions import Def
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group


def unstable_feature(item: Def | None) -> str | None:
    """An item without an attribute of its own is as unstable as what holds it."""
    while item is not None and item.is_unstable:
        if attribute := item.attribute("unstable"):
            return feature_in(attribute)
        item = item.parent
    return None


def feature_in(attribute: ast.Attribute) -> str | None:
    """The name in `#[unstable(feature = "name", ...)]` and its kin."""
    groups = [tree for tree in attribute.trees if isinstance(tree, Group)]
    words = [each.text for group in groups for each in group.trees]
    return words[words.index("feature") + 2].strip('"') if "feature" in words[:-2] else None
