"""Each release's rule set agrees with that release's rustc, whichever library is in use."""

import functools

import pytest

import rvalue
from semantics.release_verdicts import FOLDER, printed, recorded, refused

pytestmark = pytest.mark.library

# Each release in which a verdict changes, and the one before the first.
RELEASES = [(78, 2021), (79, 2021), *((minor, 2024) for minor in (87, 88, 89, 91, 92, 94, 95))]


@functools.cache
def load(file, release, edition):
    return rvalue.load(FOLDER / file, edition=edition, rules=f"1.{release}")


@pytest.mark.parametrize(("release", "edition"), RELEASES)
def test_a_release(release, edition):
    verdicts = printed(load("drops.rs", release, edition).run().stdout)
    for file in ("errors.rs", "const_blocks.rs"):
        errors = [each for each in load(file, release, edition).check() if each.level == "error"]
        verdicts |= refused(file, [(e.location.call_site.line_start, e.code) for e in errors])
    assert verdicts == recorded(release, edition)
