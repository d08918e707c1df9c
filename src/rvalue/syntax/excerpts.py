"""Finding the Rust in a file that holds more: Markdown, a doc comment, or a cargo script."""

from __future__ import annotations

import functools
import re
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate
from typing import Final

from msgspec import Struct

from rvalue.source.errors import InputError, LimitError
from rvalue.source.files import display_path
from rvalue.source.limits import MAX_CODE_BLOCKS, MAX_MARKDOWN_CHARACTERS, MAX_MARKDOWN_NESTING

_MARKDOWN_SUFFIXES: Final = (".md", ".markdown", ".mdx")
_RUSTDOC_TAGS: Final = (
    r"ignore(-.*)?|no_run|should_panic|compile_fail|test_harness|standalone_crate"
    r"|edition\d{4}|E\d{4}"
)
_FRONTMATTER: Final = r"(?:#!(?!\s*\[)[^\n]*\n)?(?:[ \t]*\n)*(-{3,})[ \t]*([^\n]*)"

Line = tuple[int, str]  # Some code without its line end, and where in the file it starts.


class Excerpt:
    """Code that is gathered from the lines of a file, and the way back to the file's positions."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = list(lines)
        self.code = "\n".join(code for _, code in self.lines)
        self._starts = list(accumulate((len(code) + 1 for _, code in self.lines), initial=0))[:-1]

    @classmethod
    def of(cls, text: str, start: int = 0) -> Excerpt:
        lines = text[start:].split("\n")
        starts = accumulate((len(line) + 1 for line in lines), initial=start)
        return cls(zip(starts, lines, strict=False))

    def in_file(self, offset: int) -> int:
        number = bisect_right(self._starts, offset) - 1
        return self.lines[number][0] + offset - self._starts[number]

    def with_hidden_lines(self) -> Excerpt:
        """As rustdoc compiles an example: `# ` only hides a line, and `##` stands for `#`."""
        return Excerpt(map(_unhidden, self.lines))


def _unhidden(line: Line) -> Line:
    start, code = line
    mark = re.match(r"[ \t]*#(?: |$|(?=#))", code)
    return (start + mark.end(), code[mark.end() :]) if mark else line


class CodeBlock(Struct):
    first_line: int  # Those of its fences, from 1.
    last_line: int
    tags: list[str]  # As in "no_run".
    excerpt: Excerpt
    end: int  # Just after the first character of the closing fence.

    @property
    def edition(self) -> int | None:
        years = (tag.removeprefix("edition") for tag in self.tags if tag.startswith("edition"))
        return next((int(year) for year in years if re.fullmatch("[0-9]{4}", year)), None)

    @property
    def is_meant_to_build(self) -> bool:
        is_marked = any(re.fullmatch("ignore|compile_fail|does_not_compile", t) for t in self.tags)
        # mdBook would fill in the rest of the code from another file.
        return not is_marked and not re.search(r"\{\{#\w*(include|playground) ", self.excerpt.code)


def is_markdown(path: str, text: str) -> bool:
    """By its name, or because no Rust starts so."""
    if path.lower().endswith(_MARKDOWN_SUFFIXES):
        return True
    if "```" not in text and "~~~" not in text:
        return False
    if re.match(r"\s*(```|~~~)", text) or _is_doc_comment(text):
        return True
    fence = None if path.endswith(".rs") else re.search(r"^```(rust|rs)\b", text, re.MULTILINE)
    return fence is not None and not re.search(r'/\*|\br#*"', text[: fence.start()])


def _is_doc_comment(text: str) -> bool:
    lines = (line.strip() for line in text.split("\n"))
    return text.lstrip().startswith("///") and all(not s or s.startswith("///") for s in lines)


@functools.lru_cache(maxsize=4)
def code_blocks(path: str, text: str) -> list[CodeBlock]:
    """The fenced blocks of Rust. One that names no language counts only outside a `.md` file."""
    from markdown_it import MarkdownIt

    if len(text) > MAX_MARKDOWN_CHARACTERS:
        limit = f"{MAX_MARKDOWN_CHARACTERS:,} characters of Markdown"
        raise LimitError(f"{display_path(path)} has more than the limit of {limit}")
    lines = Excerpt.of(text).lines
    if _is_doc_comment(text):
        marks = ((start, code, re.match(r"\s*(/// ?)?", code)) for start, code in lines)
        lines = [(start + m.end(), code[m.end() :]) for start, code, m in marks if m]
    parser = MarkdownIt("commonmark", {"maxNesting": MAX_MARKDOWN_NESTING + 2})
    parser.disable(["inline", "reference", "text_join"])
    # To the parser a bare CR ends a line, and it would replace a NUL.
    source = "\n".join(code for _, code in lines).replace("\r", " ").replace("\0", " ")
    blocks = []
    for token in parser.parse(source + "\n" * (not source.endswith("\n"))):
        if token.level >= MAX_MARKDOWN_NESTING:
            limit = f"{MAX_MARKDOWN_NESTING} levels of quotes and lists"
            raise LimitError(f"{display_path(path)} has more than the limit of {limit}")
        tags = [tag for tag in re.split(r"[\s,{}.]+", token.info) if tag]
        if token.type == "fence" and token.map and _is_rust(tags, path):
            blocks.append(_block(lines, token.map[0], token.map[1], token.content, tags))
    if len(blocks) > MAX_CODE_BLOCKS:
        limit = f"{MAX_CODE_BLOCKS:,} blocks of Rust"
        raise LimitError(f"{display_path(path)} has more than the limit of {limit}")
    return blocks


def _is_rust(tags: list[str], path: str) -> bool:
    if not tags:
        return not path.lower().endswith(_MARKDOWN_SUFFIXES)
    is_named = any(tag.lower() in ("rust", "rs") for tag in tags)
    return is_named or all(re.fullmatch(_RUSTDOC_TAGS, tag) for tag in tags)


def _block(lines: list[Line], first: int, after: int, content: str, tags: list[str]) -> CodeBlock:
    """The parser gives the content without what a list or a quote puts before each line."""
    inside = []
    for (start, written), code in zip(
        lines[first + 1 : after], content.split("\n")[:-1], strict=False
    ):
        is_suffix = written.endswith(code)  # Not if the parser made spaces of part of a tab.
        skipped = len(written) - len(code if is_suffix else code.lstrip(" "))
        inside.append((start + max(skipped, 0), written[max(skipped, 0) :]))
    start, closing = lines[after - 1]
    is_closed = after - first - 1 > len(inside)
    end = start + len(closing) - (len(closing.lstrip(" \t>")) - 1 if is_closed else 0)
    excerpt = Excerpt(inside or [(start, "")]).with_hidden_lines()
    return CodeBlock(first + 1, after, tags, excerpt, end)


class Frontmatter(Struct):
    """The manifest at the top of a cargo script."""

    manifest: str  # With empty lines before it, so that a message about it has the right line.
    end: int


def frontmatter(path: str, text: str) -> Frontmatter | None:
    opening = re.match(_FRONTMATTER, text) if "---" in text else None
    if opening is None:
        return None
    name = display_path(path)
    if opening[2].strip() not in ("", "cargo"):
        raise InputError(f"the frontmatter of {name} must open with `---` or `---cargo`")
    closing = re.compile(rf"^{opening[1]}[ \t]*$", re.MULTILINE).search(text, opening.end())
    if closing is None:
        raise InputError(f"the frontmatter of {name} is not closed by a line of `{opening[1]}`")
    before = "\n" * text.count("\n", 0, opening.end())
    return Frontmatter(before + text[opening.end() : closing.start()], closing.end())
