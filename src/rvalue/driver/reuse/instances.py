"""After an edit, looking for failing instances only where the edit may have made new ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Final

from rvalue.consteval.mono_collector import collect_instances, is_generic, roots_among
from rvalue.driver.analysis import Analysis
from rvalue.driver.reuse.outline import Outline
from rvalue.driver.reuse.records import Records
from rvalue.mir import body as mir
from rvalue.names.definitions import Def
from rvalue.query.cache import digest
from rvalue.source.diagnostics import Findings
from rvalue.types import terms
from rvalue.types.display import show

EVERYTHING: Final = "*"  # Among the sound: each body that is not generic has answered for itself.


def instance_findings(
    analysis: Analysis, outline: Outline, records: Records, inside: Callable[[str], Sequence[Def]]
) -> Findings:
    """`inside` gives the definitions of an item, by its key."""

    def name(definition: Def) -> str:
        return f"{outline.key_of(definition)} {definition.path}"

    def was_reached(definition: Def) -> bool:
        return sound is not None and (EVERYTHING in sound or name(definition) in sound)

    sound = records.sound_instances
    keys = (key for key in outline.items if sound is not None and key in records.unwalked)
    changed = [each for key in keys for each in inside(key) if each.has_body]
    again = list(filter(was_reached, changed))
    # Which instances a generic function had is not kept, so a change to one needs the whole walk.
    if sound is not None and not any(is_generic(analysis, each) for each in again):
        starts = dict.fromkeys((*again, *roots_among(analysis, changed)))
        found = collect_instances(analysis, starts, lambda d: d not in starts and was_reached(d))
        if not found.findings:
            records.walked({*sound, *map(name, found.reached)})
            return found.findings
    everything = [each for key in outline.items for each in inside(key)]
    found = collect_instances(analysis, roots_among(analysis, everything))
    records.walked(None if found.findings else set(map(name, found.reached)))
    return found.findings


def mentioned_constants(body: mir.Body) -> str:
    """A digest of those in assignments. They are instantiated even if nothing reads the result."""
    found: list[object] = []
    for block in (block for inner in body.family() for block in inner.blocks):
        for statement in block.statements:
            for each in mir.operands(statement.value) if type(statement) is mir.Assign else ():
                if type(each) is mir.NamedConst and each.args:
                    found.append((each.definition.path, [show(arg) for arg in each.args]))
                elif each.ty.kind == terms.FN_DEF:
                    found.append(show(each.ty))
    return digest(found) if found else ""
