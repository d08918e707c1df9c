import os

import pytest

from rvalue.source.errors import InputError, LimitError
from rvalue.source.files import SourceFile, decode_source, read_source
from rvalue.source.limits import MAX_FILE_BYTES

TEXT = "fn main() {\n    let é = '🦀';\n}\n"


@pytest.mark.parametrize(
    "data",
    [TEXT.encode(), TEXT.encode("utf-8-sig"), TEXT.replace("\n", "\r\n").encode()],
    ids=["clean", "byte-order mark", "CRLF"],
)
def test_utf8_in_any_dress_is_the_same_text(data):
    assert decode_source(data, "a.rs") == TEXT


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (TEXT.encode("utf-16"), "UTF-16"),
        (b"\xfe\xff" + TEXT.encode("utf-16-be"), "UTF-16"),
        (TEXT.encode("utf-16-le"), "UTF-16"),
        (TEXT.encode("utf-32"), "UTF-32"),
        ("\n// café\n".encode("latin-1"), "line 2 suggests Latin-1"),
    ],
)
def test_another_encoding_is_named_with_its_cure(data, name):
    with pytest.raises(InputError, match=f"a.rs .*{name}.*iconv"):
        decode_source(data, "a.rs")


def test_columns_count_characters():
    file = SourceFile("a.rs", 2024, TEXT)
    assert file.position(TEXT.index(";")) == (2, 16)
    assert file.position(len(TEXT)) == (4, 1)


def test_last_line_needs_no_newline():
    file = SourceFile("a.rs", 2024, "a\nbc")
    assert (file.line(1), file.line(2), file.position(4)) == ("a", "bc", (2, 3))


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*gone\.rs: No such file"):
        read_source(str(tmp_path / "gone.rs"))


def test_pipe_is_refused_without_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe.rs")
    with pytest.raises(InputError, match="not a regular file"):
        read_source(str(tmp_path / "pipe.rs"))


def test_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.rs", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match="64 MiB"):
        read_source(str(tmp_path / "huge.rs"))


def test_bare_carriage_returns_do_not_turn_a_file_into_one_comment():
    with pytest.raises(InputError, match="bare CR"):
        decode_source(b"// Limits\rconst A: u8 = 1;\r", "a.rs")
