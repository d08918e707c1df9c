import pytest

from rvalue.source.errors import InputError
from rvalue.workspace.cargo.versions import satisfies
from rvalue.workspace.cfg import parse_option
from rvalue.workspace.targets import find_target, triples
from support import rustc


def test_every_row_decodes():
    widths = {find_target(triple).pointer_width for triple in triples()}
    assert widths == {16, 32, 64}


@pytest.mark.parametrize(
    "triple",
    ["i686-pc-windows-msvc", "thumbv7em-none-eabi", "wasm32-wasip1", "s390x-unknown-linux-gnu"],
)
def test_options_are_rustcs(triple):
    printed = rustc("--print=cfg", "--target", triple, env={"RUSTC_BOOTSTRAP": "0"}).stdout
    theirs = {parse_option(line) for line in printed.splitlines()}
    names = {name for name, _ in theirs}
    ours = find_target(triple).cfg.options
    assert {o for o in ours if o[0] in names and o != ("target_has_atomic", None)} == theirs


def test_unknown_target_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean thumbv7em-none-eabi"):
        find_target("thumbv7em")


@pytest.mark.parametrize(
    ("platform", "expected"),
    [
        ("wasm32-wasip1", True),
        ("x86_64-unknown-linux-gnu", False),
        ('cfg(all(target_arch = "wasm32", not(unix)))', True),
        ("cfg(any(windows, not(any(unix, true))))", False),
        ("cfg(any())", False),
    ],
)
def test_platforms(platform, expected):
    assert find_target("wasm32-wasip1").cfg.covers(platform, "wasm32-wasip1") is expected


@pytest.mark.parametrize(
    ("requirement", "inside", "outside"),
    [
        ("1.2", "1.9.0", "2.0.0"),
        ("0.3.1", "0.3.9", "0.4.0"),
        ("^0.0.3", "0.0.3", "0.0.4"),
        ("~1.2.3", "1.2.9", "1.3.0"),
        ("1.2.*", "1.2.7", "1.3.0"),
        (">=1.2, <1.5", "1.4.9", "1.5.0"),
        ("=1.0.0-rc.1", "1.0.0-rc.1", "1.0.0-rc.2"),
        ("*", "3.0.0", "3.0.0-beta"),
    ],
)
def test_version_requirements(requirement, inside, outside):
    assert satisfies(inside, requirement)
    assert not satisfies(outside, requirement)
