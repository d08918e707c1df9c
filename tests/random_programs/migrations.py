"""`diff` and `fix` on random programs, with rustc as the judge."""

import bisect
import re
from collections import Counter

import rvalue
from random_programs.batches import Batch, batch_of, lines_by_seed, rustc_errors, rustc_output
from random_programs.generator import generate


def _fixed(batch, crate, before, after):
    """The new text, the programs in which a spot was left alone, and the counts."""
    fixes = crate.fix(before, after)
    counts = Counter(
        {"programs": len(batch.functions), "fixes": len(fixes.fixes), "spots left": len(fixes.left)}
    )
    text = fixes.files[0].new if fixes.files else batch.source
    return text, _seeds_of(batch, fixes.left), counts


def _seeds_of(batch, found):
    return _seeds_at(batch, batch.source, [each.span.call_site().line for each in found])


def _seeds_at(batch, source, lines):
    """The programs that hold these lines of `source`, which may be a fixed copy."""
    starts = [source.count("\n", 0, source.index(f"fn p{seed}(")) + 1 for seed in batch.functions]
    seeds = list(batch.functions)
    return {seeds[bisect.bisect_right(starts, line) - 1] for line in lines}


def _outputs(batch, source, edition):
    """Each program's line. One that does not compile has none, and is cut out to run the rest."""
    broken = _seeds_at(batch, source, [line for _, line in rustc_errors(source, edition)])
    for seed in broken:
        start = source.index(f"fn p{seed}(")
        source = source[:start] + source[source.index("\n}\n", start) + 3 :]
        source = source.replace(f"    play({seed}, p{seed});\n", "")
    return rustc_output(source, edition)


def _plays(line):
    """Each up to the first destructor that panics, after which rustc may even leak values."""
    return [re.sub(r"( -1\d{3})\b.*", r"\1", play) for play in (line or "").split(";")]


def _apart_from_unwinding(line):
    """An order of drops that only a panic shows is not compared between editions."""
    return [sorted(play.split()) if play.endswith("panic") else play for play in _plays(line)]


def compare_migration(seeds):
    """Counts of programs by outcome, and a description of each fault, by seed."""
    batch = batch_of(seeds, 2021).accepted(2021)
    crate = rvalue.load_text(batch.source, edition=2021)
    fixed, left, counts = _fixed(batch, crate, 2021, 2024)
    reported = _seeds_of(batch, crate.diff(2021, 2024).changes)
    wanted = rustc_output(batch.source, 2021)
    plain, moved, kept = (
        _outputs(batch, source, edition)
        for source, edition in ((batch.source, 2024), (fixed, 2024), (fixed, 2021))
    )
    faults = {}
    for seed, line in wanted.items():
        expected = _apart_from_unwinding(line)
        is_changed = _apart_from_unwinding(plain.get(seed)) != expected
        counts["changed by 2024"] += is_changed
        counts["reported by diff"] += seed in reported
        if is_changed and seed not in reported:
            faults[seed] = "its output changes, but diff is silent"
        elif _plays(kept.get(seed)) != _plays(line):
            faults[seed] = f"fixed, under 2021\n  wanted: {line}\n  got:    {kept.get(seed)}"
        elif _apart_from_unwinding(moved.get(seed)) != expected and seed not in left:
            faults[seed] = f"fixed, under 2024\n  wanted: {line}\n  got:    {moved.get(seed)}"
    return counts, faults


def compare_rfc66(seeds):
    """The same for RFC 66, where `run` says what a program should print."""

    def load(batch):
        return rvalue.load_text(batch.source, edition=2024, rules="rfc66")

    batch = Batch({seed: generate(seed, let_chains=True, rfc66=True) for seed in seeds})
    errors = [each.location.call_site.line_start for each in load(batch).check() if each.is_error]
    refused = _seeds_at(batch, batch.source, errors)
    batch = batch.only(seed for seed in batch.functions if seed not in refused)
    crate = load(batch)
    fixed, left, counts = _fixed(batch, crate, "rfc66", 2024)
    wanted, got = lines_by_seed(crate.run().stdout), _outputs(batch, fixed, 2024)
    return counts, {
        seed: f"fixed\n  wanted: {wanted.get(seed)}\n  got:    {got.get(seed)}"
        for seed in batch.functions
        if seed not in left and (seed not in got or _plays(wanted.get(seed)) != _plays(got[seed]))
    }
