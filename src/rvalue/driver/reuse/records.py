"""What checking each item gave, and which of that still holds after an edit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from msgspec import Struct
from msgspec.structs import replace

from rvalue.driver.reuse.outline import Fingerprint, Outline


class Record(Struct, array_like=True, gc=False):
    tokens: str  # The digest of those that were checked.
    mentions: str  # Names, with spaces between them.
    result: bytes  # Empty if there was nothing to say.
    files: tuple[str, ...]  # Those that the result has positions in, or whose lines it counted.
    has_findings: bool
    shares_lines: bool  # A constant that others can see comes from `line!` or `column!`.
    reaches_out: int  # How many things in its body count in the whole crate, as an impl does.
    # A digest of what the checks of other items can see of it. That costs a tenth of a check, so
    # it is empty until the item is first edited.
    outward: str
    callees: tuple[str, ...]  # The items whose bodies a check may go on to, from this one.
    reads_callees: bool  # Whether its own result rests on them.
    is_void: bool = False  # It is then kept only to be compared with its successor.
    is_edited: bool = False  # Its code, or what a name in it means, may have changed.


class Records(Struct):
    """Of one version of a crate. Items go by the keys of `Outline`."""

    key: str  # A digest of the configuration.
    interface: str
    texts: dict[str, str]  # A digest of each file.
    observed: list[dict[str, str]]  # The stamps of all other files that were read, by crate.
    fingerprints: dict[str, Fingerprint]
    by_item: dict[str, Record] = {}
    # The definitions that the last walk for failing instances reached, if it found none.
    sound_instances: set[str] | None = None
    unwalked: set[str] = set()  # The items that have changed since.

    @classmethod
    def after(cls, earlier: Records | None, outline: Outline, key: str) -> Records:
        """The records of the version that has this outline, as far as they are known already."""
        records = cls(key, outline.interface, outline.texts, [], outline.fingerprints)
        if earlier is not None and earlier.interface == outline.interface:
            known = earlier.by_item
            records.by_item = {item: known[item] for item in outline.fingerprints if item in known}
            if records._follow(earlier, outline):
                records.sound_instances = earlier.sound_instances
                records.unwalked = set(earlier.unwalked)
            else:
                records.by_item = {}
        return records

    def holds(self, key: str) -> bool:
        record = self.by_item.get(key)
        return record is not None and not record.is_void

    def add(self, checked: Mapping[str, Record], current: Collection[str]) -> list[str]:
        """Takes new records, and returns the keys of the older ones that they make void.

        Those in `current` were made from this very version, so nothing can outdate them.
        """
        seen_to_change, is_contained = [], True
        for key, record in checked.items():
            before, self.by_item[key] = self.by_item.get(key), record
            if before is None or (before.is_edited and before.outward != record.outward):
                seen_to_change.append(key)
            if record.reaches_out and (before is None or before.tokens != record.tokens):
                is_contained = False
            # A constant has no value once it has an error, or has one again.
            if self.fingerprints[key].is_shared and before is not None:
                is_contained &= before.has_findings == record.has_findings
        if not is_contained:
            self.sound_instances = None
        if self.sound_instances is not None:
            self.unwalked.update(seen_to_change)
        if all(key in current for key in self.by_item):
            return []
        suspects = self._readers_of(seen_to_change) if is_contained else self.by_item
        return self._void([key for key in suspects if key not in current], not is_contained)

    def walked(self, sound_instances: set[str] | None) -> None:
        self.sound_instances, self.unwalked = sound_instances, set()

    def is_edited(self, key: str) -> bool:
        return key in self.by_item and self.by_item[key].is_edited

    def _void(self, keys: Iterable[str], is_edited: bool = False) -> list[str]:
        """Returns the keys of those that held until now."""
        known = [key for key in keys if key in self.by_item]
        voided = list(filter(self.holds, known))
        for key in known:
            edited = is_edited or self.by_item[key].is_edited
            self.by_item[key] = replace(self.by_item[key], is_void=True, is_edited=edited)
        return voided

    def _readers_of(self, keys: list[str]) -> list[str]:
        if not keys:
            return []
        callers: dict[str, list[str]] = {}
        for key, record in self.by_item.items():
            for callee in record.callees:
                callers.setdefault(callee, []).append(key)
        # An item that has no record may call anything.
        reached = {*keys, *(key for key in self.fingerprints if key not in self.by_item)}
        pending = list(reached)
        while pending:
            fresh = [each for each in callers.get(pending.pop(), ()) if each not in reached]
            reached.update(fresh)
            pending += fresh
        return [key for key, each in self.by_item.items() if each.reads_callees and key in reached]

    def _follow(self, earlier: Records, outline: Outline) -> bool:
        """Voids the records that the edit may have changed. False if that may be any of them."""
        renamed: set[str] = set()  # These names may now mean another function, or none.
        hiders: list[Fingerprint] = []
        for key in earlier.fingerprints.keys() | self.fingerprints.keys():
            before, now = earlier.fingerprints.get(key), self.fingerprints.get(key)
            if before != now:
                if key in earlier.by_item and earlier.by_item[key].reaches_out:
                    return False
                self._void([key], is_edited=True)
                versions = [each for each in (before, now) if each is not None]
                if before is None or now is None or before.signature != now.signature:
                    renamed.update(each.name for each in versions)
                hiders += [each for each in versions if each.hides_a_type]
        moved = {path for path, text in earlier.texts.items() if self.texts.get(path) != text}
        misplaced = [key for key, each in self.by_item.items() if not moved.isdisjoint(each.files)]
        if any(self.by_item[key].shares_lines for key in misplaced):
            return False
        reached = self._mentioning(outline.with_aliases(renamed))
        self._void(misplaced)
        self._void(reached, is_edited=True)
        hiders += [each for key in reached if (each := self.fingerprints[key]).hides_a_type]
        return self._follow_hidden(hiders, outline)

    def _follow_hidden(self, hiders: list[Fingerprint], outline: Outline) -> bool:
        """One hidden type can hold another, so a change goes on to all who name its function."""
        seen: set[str] = set()
        while hiders:
            if any(each.is_shared for each in hiders):
                return False
            names = {each.name for each in hiders} - seen
            seen |= names
            reached = self._mentioning(outline.with_aliases(names))
            self._void(reached, is_edited=True)
            if any(self.by_item[key].reaches_out for key in reached if key in self.by_item):
                return False
            items = (self.fingerprints[key] for key in reached)
            hiders = [each for each in items if each.hides_a_type or each.is_shared]
        return True

    def _mentioning(self, names: set[str]) -> list[str]:
        """Tokens that were never checked may mention anything."""

        def may_mention(key: str) -> bool:
            record = self.by_item.get(key)
            if record is None or record.tokens != self.fingerprints[key].tokens:
                return True
            return not names.isdisjoint(record.mentions.split())

        return list(filter(may_mention, self.fingerprints)) if names else []
