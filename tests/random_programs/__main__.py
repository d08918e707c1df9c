"""Compare `check` and `run`, `fix`, `desugar` or `explain` with rustc on many random programs."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from random_programs.batches import batch_of, compare_seeds
from random_programs.desugaring import compare_desugaring
from random_programs.migrations import compare_migration, compare_rfc66
from random_programs.pictures import compare_pictures
from random_programs.type_rules import compare_typing, generate_typing

BATCH_SIZE = 50
FIXES = {"2021": compare_migration, "rfc66": compare_rfc66}
COMMANDS = {"desugar": compare_desugaring, "explain": compare_pictures}


def compare_fixes(compare, seeds, jobs):
    batches = [seeds[first : first + BATCH_SIZE] for first in range(0, len(seeds), BATCH_SIZE)]
    total = Counter(faults=0)
    with ProcessPoolExecutor(jobs, max_tasks_per_child=1) as pool:
        for counts, faults in pool.map(compare, batches):
            total.update(counts, faults=len(faults))
            for seed, fault in faults.items():
                print(f"seed {seed}: {fault}", flush=True)
    print(", ".join(f"{name}: {count}" for name, count in total.items()))
    return int(total["faults"] > 0)


def compare_types(seeds, editions):
    different = 0
    for edition in editions:
        refused, differences = compare_typing(seeds, edition)
        different += len(differences)
        for seed, difference in differences.items():
            print(f"seed {seed}: {difference}\n{generate_typing(seed)}")
        print(f"{edition}: {len(seeds)} checked, {refused} refused, {len(differences)} differ")
    return int(different > 0)


def main():
    parser = argparse.ArgumentParser(prog="python -m random_programs", description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="how many programs")
    parser.add_argument("--start", type=int, default=0, help="the first seed")
    parser.add_argument("--edition", type=int, choices=(2021, 2024), help="by default, both")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one whole program")
    parser.add_argument("--fix", choices=FIXES, help="try `fix` from these rules to 2024")
    parser.add_argument("--command", choices=COMMANDS, help="try this command instead")
    parser.add_argument("--types", action="store_true", help="programs on casts and traits")
    options = parser.parse_args()
    editions = [options.edition] if options.edition else [2021, 2024]
    if options.show is not None:
        print(batch_of([options.show], editions[-1]).source, end="")
        return 0
    seeds = range(options.start, options.start + options.count)
    if options.fix:
        return compare_fixes(FIXES[options.fix], seeds, options.jobs)
    if options.command:
        comparisons = (partial(COMMANDS[options.command], edition=each) for each in editions)
        return max([compare_fixes(each, seeds, options.jobs) for each in comparisons])
    if options.types:
        return compare_types(seeds, editions)
    tasks = [
        (seeds[first : first + BATCH_SIZE], edition)
        for first in range(0, len(seeds), BATCH_SIZE)
        for edition in editions
    ]
    total = different = 0
    # A fresh process for each batch gives back the memory of its analyses.
    with ProcessPoolExecutor(options.jobs, max_tasks_per_child=1) as pool:
        results = [pool.submit(compare_seeds, *task) for task in tasks]
        for (_, edition), result in zip(tasks, results, strict=True):
            count, differences = result.result()
            total, different = total + count, different + len(differences)
            for seed, difference in differences.items():
                print(f"seed {seed}, edition {edition}: {difference}", flush=True)
    print(f"{len(seeds) * len(editions)} checked, {total} of them run, {different} differ")
    return int(different > 0)


if __name__ == "__main__":
    sys.exit(main())
