"""Cargo's version requirements."""

from __future__ import annotations

import re


def order(version: str) -> tuple[list[int], bool, str]:
    """A key that sorts versions from old to new."""
    release, _, preview = version.partition("+")[0].partition("-")
    return [int(part) for part in re.findall(r"\d+", release)], not preview, preview


def satisfies(version: str, requirement: str) -> bool:
    numbers, is_release, _ = order(version)
    if not is_release:  # A preview has to be asked for by name.
        return version.partition("+")[0] in requirement
    return all(_holds(numbers, comparison) for comparison in requirement.split(","))


def _holds(numbers: list[int], comparison: str) -> bool:
    found = re.match(r"\s*([<>]?=?|[~^])\s*(\d+(?:\.\d+){0,2})(\.[*xX])?", comparison)
    if found is None:
        return comparison.strip() in ("*", "x", "X")
    operator, wanted = found[1], [int(part) for part in found[2].split(".")]
    given = numbers[: len(wanted)]
    if operator[:1] in ("<", ">") and given != wanted:
        return (given < wanted) == (operator[0] == "<")
    if operator not in ("", "^", "~") or (found[3] and not operator):
        return given == wanted and operator not in ("<", ">")
    # A caret fixes all up to the first part that is not zero.
    leading = next((place for place, part in enumerate(wanted, 1) if part), len(wanted))
    fixed = 2 if operator == "~" else leading
    return given >= wanted and given[:fixed] == wanted[:fixed]
