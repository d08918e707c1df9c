"""Bare statements, doc examples, Markdown and cargo scripts keep the positions of their file."""

import pytest

import rvalue
from support import cli, write_files

pytestmark = pytest.mark.library

SHORT = 'let name = String::new().as_str();\nprintln!("{name}");\n'
GUIDE = f"""\
# It's a "guide

```rust
# const A: u8 = 2;
{SHORT}```

- A list

  > ```rust,edition2018
  > const B: &str = "two
  > lines";
  > let moved = String::new(); drop(moved); drop(moved);
  > ```

```text
let = ;
```

~~~rust,compile_fail
let number: u8 = "text";
~~~
"""


def found(text, name="pasted.rs", *, folder, line=""):
    write_files(folder, {name: text.encode()})
    messages = cli("check", f"{name}{line}", "--format=json", cwd=folder).json_lines
    spans = [next(each for each in message["spans"] if each["is_primary"]) for message in messages]
    codes = [(message["code"] or {}).get("code") for message in messages]
    return [(c, s["line_start"], s["column_start"]) for c, s in zip(codes, spans, strict=True)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SHORT, [("E0716", 1, 12)]),
        (f"#![allow(unused)]\nextern crate core as kernel;\n{SHORT}", [("E0716", 3, 12)]),
        ("# use std::string::String;\n#\n# " + SHORT, [("E0716", 3, 14)]),
        (f"fn main() {{\n# {SHORT}}}", [("E0716", 2, 14)]),
        (f"```\n{SHORT}```", [("E0716", 2, 12)]),
        ("".join(f"/// {line}\n" for line in f"```\n{SHORT}```".split("\n")), [("E0716", 2, 16)]),
        ('let n: u8 = "3".parse()?;\n# Ok::<(), std::num::ParseIntError>(())', []),
        ("assert!([1][2] == 0);", [("unconditional_panic", 1, 9)]),
        ("let a = 1;\nlet b = ;", [(None, 2, 9)]),
        ("let a = 1;\nfn main() {}", [(None, 1, 1)]),
        ('const T: &str = "\n# Title\n";\nconst _: () = assert!(T.len() == 9);', []),
        (
            f"#!/bin/sh\n---\npackage.edition = '2021'\n---\nfn main() {{ {SHORT} }}",
            [("E0716", 5, 24)],
        ),
    ],
)
def test_pasted_code(tmp_path, text, expected):
    assert found(text, folder=tmp_path) == expected


def test_each_block_of_a_markdown_file_is_a_crate(tmp_path):
    text = GUIDE.replace("\n", "\r\n")
    assert found(text, "guide.md", folder=tmp_path) == [("E0716", 5, 12), ("E0382", 14, 50)]
    assert found(text, "guide.md", folder=tmp_path, line=":22") == [("E0308", 22, 18)]
    assert "line 21 is not meant to build" in cli("check", tmp_path / "guide.md").stderr
    first, second = rvalue.load_all(tmp_path / "guide.md")
    assert (first.edition, second.edition) == (2024, 2018)
    assert (first.constants["A"], second.constants["B"]) == (2, "two\nlines")
    assert rvalue.load(tmp_path / "guide.md", line=13).edition == 2018
    with pytest.raises(rvalue.InputError, match="several blocks"):
        rvalue.load(tmp_path / "guide.md")


def test_a_fix_leaves_the_rest_of_the_document_alone(tmp_path):
    write_files(tmp_path, {"guide.md": GUIDE.encode()})
    fixed = cli("fix", tmp_path / "guide.md", "--stdout").stdout
    before, _, after = GUIDE.partition("let name = String::new().as_str();")
    assert fixed == f"{before}let text = String::new();\nlet name = text.as_str();{after}"


def test_statements_run():
    assert cli("run", "-", stdin='# let a = 2;\nprintln!("{}", a * 3);').stdout == "6\n"
    blocks = {
        "rust": 'print!("1");',
        "rust,no_run": "loop {}",
        "rs": "struct A;",
        "": 'print!("2");',
    }
    text = "".join(f"```{tags}\n{code}\n```\n" for tags, code in blocks.items())
    assert cli("run", "-", stdin=text)[:2] == (0, "12")


@pytest.mark.toolchain
def test_a_script_has_its_dependencies_and_a_readme_its_package(tmp_path):
    files = {
        "parts/Cargo.toml": '[package]\nname = "parts"\nedition = "2021"',
        "parts/src/lib.rs": "pub const N: u8 = 7;",
        "parts/README.md": "```rust\nconst M: u8 = parts::N;\n```",
        "tool.rs": '---cargo\ndependencies.parts.path = "parts"\n---\nconst M: u8 = parts::N;',
    }
    before = sorted(write_files(tmp_path, files).rglob("*"))
    for name in ("tool.rs", "parts/README.md"):
        assert rvalue.load(tmp_path / name).constants["M"] == 7
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.md", "No code.", "no code block"),
        ("a.md", "```rust,edition2030\n```", "a.md:1 names the unknown edition"),
        ("a.md", "```rust\n```\n" * 1001, "limit of 1,000 blocks"),
        ("a.md", "> " * 60 + "```rust", "limit of 50 levels"),
        ("a.md", " " * 1_000_001, "limit of 1,000,000 characters"),
        ("a.rs", "#!/bin/sh\r---\r---\rfn main() {}\r", "bare CR"),
        ("a.rs", "---\nfn main() {}", "not closed"),
        ("a.rs", "#!/bin/sh\n---\n\nx = = 1\n---", "line 4"),
        ("a.rs", "---\n[lib]\n---", "does not allow"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals(tmp_path, name, text, cause):
    outcome = cli("check", name, cwd=write_files(tmp_path, {name: text.encode()}))
    assert (outcome.status, cause in outcome.stderr) == (2, True)
