"""Damages valid programs and looks for bugs. For a long search: python tests/damage.py FIRST LAST

Most damage keeps the syntax intact, so that it reaches the layers past the parser.
"""

import random
import re
import resource
import sys
import time
from pathlib import Path

from support import ROOT, cli

SAMPLES = sorted(
    path
    for folder in ("examples", "tests/checks", "tests/eval", "tests/infer", "tests/macros")
    for path in (ROOT / folder).rglob("*.rs")
)
COMMANDS = (["explain", "--expressions", "--scopes"], ["check"], ["eval"])

_PIECE = re.compile(r"//.*|\"(?:[^\"\\]|\\.)*\"|'\\?.'|'?\w+|::|[-=]>|\s+|.")
_KEYWORDS = re.compile(
    "as|async|await|break|const|dyn|else|enum|fn|for|if|impl|in|let|loop|macro_rules|match|mod|move"
    "|mut|pub|ref|return|static|struct|trait|type|union|unsafe|use|where|while"
)
_NAMES = "_ Self self u8 str f32 bool Vec Box Option Some None Copy Drop Fn drop std main".split()  # noqa: SIM905
_LITERALS = ["0", "255", "-1", "1.5", "1u128", "'x'", '"{}"', 'b"x"', "()", "[]", "1 << 70", "|| 1"]
_PREFIXES = "&,&mut ,*,&raw const ,!,-,..,|| ,ref ,mut ,dyn ,impl ,return ,break ,x @ ".split(",")  # noqa: SIM905
_SUFFIXES = "() (1,2) ? .0 .x .await [0] [..] ::<u8> <u8,u8> <'a> ::X {} {..} !() ..=1".split()  # noqa: SIM905
_WRAPPERS = "(@,) [@] [@;2] {@} const{@} async{@} Box<@> Some(@) <@>::X fn(@) (@=@)".split()  # noqa: SIM905
_STRANGERS = [*"\"'\\#$\0\x1b€(){}[]<>,;", "r#", "/*", "///", "0x", "1e"]


def damaged(seed, samples):
    rng = random.Random(seed)
    pieces = _PIECE.findall(rng.choice(samples).read_text(encoding="utf-8"))
    names = [i for i, each in enumerate(pieces) if each.isidentifier()]
    names = [i for i in names if not _KEYWORDS.fullmatch(pieces[i])]
    literals = [i for i, each in enumerate(pieces) if each[0] in "0123456789\"'"] or names
    for _ in range(2 + len(pieces) // 150):
        at, roll = rng.choice(names), rng.random()
        if roll < 0.35:
            pieces[at] = pieces[rng.choice(names)]
        elif roll < 0.45:
            pieces[at] = rng.choice(_NAMES)
        elif roll < 0.55:
            pieces[rng.choice(literals)] = rng.choice([*_LITERALS, pieces[at]])
        elif roll < 0.65:
            pieces[at] = rng.choice(_PREFIXES) + pieces[at]
        elif roll < 0.75:
            pieces[at] += rng.choice(_SUFFIXES)
        elif roll < 0.85:
            pieces[at] = rng.choice(_WRAPPERS).replace("@", pieces[at])
        elif roll < 0.99:
            _drop_or_repeat_part(pieces, at, rng)
        else:
            pieces[rng.randrange(len(pieces))] = rng.choice(_STRANGERS)
    return "".join(pieces)


def _drop_or_repeat_part(pieces, at, rng):
    """An argument, a field, a statement, or generic arguments: from one separator to the next."""
    start = next((i for i in range(at, len(pieces)) if pieces[i] in ",;({<"), len(pieces) - 1)
    depth, end = 0, start + 1
    while end < len(pieces) and (depth or pieces[end] not in (*",;)]}>",)):
        depth += (pieces[end] in (*"([{",)) - (pieces[end] in (*")]}",))
        end += 1
    if rng.random() < 0.5:
        pieces[start] += "".join(pieces[start + 1 : end]) + (";" if pieces[start] in ";{" else ",")
    else:
        first = start + (pieces[start] not in ",;")
        pieces[first:end] = [" "] * (end - first)


def outcomes(source):
    return [cli(*command, "-", "-j1", stdin=source) for command in COMMANDS]


def _search(first, last, *paths):
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    seen = set()
    for seed in range(int(first), int(last)):
        start = time.process_time()
        source = damaged(seed, [Path(path) for path in paths] or SAMPLES)
        found = outcomes(source)
        if (seconds := time.process_time() - start) > 5:
            print(f"seed {seed}: {seconds:.0f} s", flush=True)
        for outcome in found:
            for bug, place in re.findall(r"(a bug in rvalue: .*(\(\S+:\d+\)))", outcome.stderr):
                if place not in seen:
                    seen.add(place)
                    Path(f"damaged-{seed}.rs").write_text(source, encoding="utf-8")
                    print(f"damaged-{seed}.rs: {bug}", flush=True)
    return 1 if seen else 0


if __name__ == "__main__":
    sys.exit(_search(*sys.argv[1:]))
