"""How much it matters when a value of some type is dropped."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.driver.explain.results import Significance
from rvalue.lints.catalog import catalog_of
from rvalue.lints.contents import Contents
from rvalue.rewrite.compare.effects import Effects, Weight
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.mir.queries import Mir


class Significances:
    """It knows the guards that the lints know, and the effects that `diff` does."""

    def __init__(self, mir: Mir) -> None:
        crate = mir.types.program.local
        settings = crate.spec.package.metadata.get("rvalue") if crate.spec.package else None
        catalog = catalog_of(settings if isinstance(settings, dict) else {}, crate.name)
        self._contents = Contents(mir.types, catalog)
        self._effects = Effects(mir)

    def of(self, ty: Ty, environment: Environment) -> Significance:
        if self._contents.guard(ty):
            return "guard"
        return "effects" if self._effects.weight(ty, environment) > Weight.COUNT else "plain"
