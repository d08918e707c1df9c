"""Whether a pattern leaves anything in its scrutinee for the end of the scope to drop.

    if let Some(job) = queue.pop() {}       nothing: `job` takes all that there is
    if let Some(_) = queue.pop() {}         the job
    if let Ok(text) = read() {}             the error, when there is one

Only a value's initialized parts are dropped. [destructors.intro]
"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr, Pattern
from rvalue.names.definitions import Def, DefKind
from rvalue.semantics.places import Use
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.environment import Environment
from rvalue.types.terms import Ty


def is_emptied(temporary: Expr, use: Use, types: Types, environment: Environment) -> bool:
    """Whether all that has a destructor is sure to be moved out. When in doubt, False."""
    user = use.user
    if type(user) is typed.Match:
        patterns = [(arm.pattern, arm.guard is None) for arm in user.arms]
    elif type(user) is typed.Let or (type(user) is typed.LetStatement and not user.is_super):
        patterns = [(user.pattern, True)]
    else:
        return False
    leftovers = _Leftovers(types, environment)
    ty = temporary.ty
    if ty.kind != terms.ADT or ty.head.kind is not DefKind.ENUM:
        always_matches = type(user) is typed.Match or _is_irrefutable(patterns[0][0])
        return always_matches and all(leftovers.none_in(pattern) for pattern, _ in patterns)
    if types.destructor(ty.head) is not None:
        return False

    unmatched = set(types.variants(ty.head))
    for pattern, is_unguarded in patterns:
        if type(pattern) is typed.WildPattern:
            break
        if not leftovers.none_in(pattern):
            return False
        if is_unguarded and type(pattern) is typed.BindingPattern and not pattern.subpattern:
            return True
        if type(pattern) is typed.FieldsPattern and pattern.variant:
            takes_every_value = is_unguarded and all(map(_is_irrefutable, pattern.patterns))
            if takes_every_value:
                unmatched.discard(pattern.variant)
    else:
        if type(user) is typed.Match:
            return True
    return not any(leftovers.in_variant(ty, variant) for variant in unmatched)


class _Leftovers:
    def __init__(self, types: Types, environment: Environment) -> None:
        self._types = types
        self._environment = environment

    def in_variant(self, ty: Ty, variant: Def) -> bool:
        return any(map(self._environment.needs_drop, self._environment.field_types(ty, variant)))

    def none_in(self, pattern: Pattern) -> bool:
        ty = pattern.ty
        if not self._environment.needs_drop(ty):
            return True
        if type(pattern) is typed.BindingPattern:
            return not pattern.by_ref
        if type(pattern) is typed.OrPattern:
            return all(map(self.none_in, pattern.alternatives))
        if type(pattern) is not typed.FieldsPattern:
            return False
        if ty.kind == terms.ADT and self._types.destructor(ty.head) is not None:
            return False
        fields = self._environment.field_types(ty, pattern.variant)
        skipped = (field for index, field in enumerate(fields) if index not in pattern.indices)
        return all(map(self.none_in, pattern.patterns)) and not any(
            map(self._environment.needs_drop, skipped)
        )


def _is_irrefutable(pattern: Pattern) -> bool:
    if type(pattern) is typed.FieldsPattern:
        if pattern.variant is not None and pattern.variant.kind is DefKind.VARIANT:
            return False
    elif type(pattern) not in (typed.WildPattern, typed.BindingPattern, typed.DerefPattern):
        return False
    return all(map(_is_irrefutable, typed.subpatterns(pattern)))
