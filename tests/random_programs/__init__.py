"""Seeded random programs with noisy destructors, and their comparison with rustc.

`generator.generate(seed)` writes one. `batches.Batch` puts many in one file, and asks rustc or
rvalue about them. `python -m random_programs --help`, from `tests/`, describes the long run.
"""
