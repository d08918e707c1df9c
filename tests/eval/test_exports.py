"""Headers and modules, and `rvalue layout`, against a C compiler and rustc."""

import enum
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import rvalue
from support import cli, rustc, write_files

pytestmark = pytest.mark.library

CASES = Path(__file__).parent / "exports"
LAYOUTS = CASES / "layouts.rs"
TYPES = [
    "Frame",
    "Kind",
    "Sign",
    "Id",
    "Tight",
    "Snug",
    "Line",
    "Wide",
    "Outer",
    "Gaps",
    "Big",
    "Either",
    "Node",
    "Tagged",
    "Leading",
    "Ring",
]


def exported(language, *flags, path="-", source=""):
    outcome = cli("eval", path, f"--format={language}", *flags, stdin=source)
    assert outcome.status == 0, outcome.stderr
    return outcome.stdout


def module_of(*flags, **input):
    module = {"__name__": "exported"}
    exec(exported("python", *flags, **input), module)
    return module


def compiled(folder, header, body, compiler="cc", standard="c11", objects=()):
    """What a program with this `main` prints."""
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    program = f'#include "rust.h"\n#include <stdio.h>\nint main(void) {{ {body} return 0; }}\n'
    write_files(folder, {"rust.h": header.encode(), "main.c": program.encode()})
    flags = [f"-std={standard}", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o", "main"]
    subprocess.run([compiler, *flags, "main.c", *objects], cwd=folder, check=True)
    return subprocess.check_output(folder / "main", text=True)


@pytest.fixture(scope="module")
def layouts():
    crate = rvalue.load(LAYOUTS)
    return {name: crate.layout(name) for name in TYPES}


def facts(layouts):
    """Each with how Rust and C ask for it."""
    for name, layout in layouts.items():
        yield layout.size, f"size_of::<{name}>()", f"sizeof({name})"
        yield layout.align, f"align_of::<{name}>()", f"RVALUE_ALIGNOF({name})"
        for field in (each for each in layout.fields if each.size and not each.name.isdigit()):
            arguments = f"({name}, {field.name})"
            yield field.offset, f"std::mem::offset_of!{arguments}", f"offsetof{arguments}"


def test_layouts_are_rustcs(tmp_path, layouts):
    asserts = "".join(f"const _: () = assert!({rust} == {n});\n" for n, rust, _ in facts(layouts))
    flags = ("--edition=2024", "--crate-type=lib", "--emit=metadata", "-")
    answer = rustc(*flags, stdin=LAYOUTS.read_text(encoding="utf-8") + asserts, cwd=tmp_path)
    assert answer.status == 0, answer.stderr


@pytest.mark.parametrize(("compiler", "standard"), [("cc", "c99"), ("cc", "c11"), ("c++", "c++11")])
def test_c_has_the_same_layouts_and_values(tmp_path, layouts, compiler, standard):
    if compiler == "c++" and not shutil.which(compiler):
        compiler, standard = "cc", "c17"  # Rust needs `cc` to link, so that one is there.
    flags = ("--edition=2024", "--crate-type=lib", "--emit=obj=rust.o", LAYOUTS)
    assert rustc(*flags, cwd=tmp_path).status == 0
    expected = {c: number for number, _, c in facts(layouts)} | {
        "offsetof(Tagged, fields.Long.b)": layouts["Tagged"].variants[2].fields[1].offset,
        "offsetof(Leading, Long.a)": layouts["Leading"].variants[2].fields[0].offset,
        "last_frame.kind == Kind_Data && last_frame.scale == FRAME.scale": 1,
        "(last_frame = SNUG.frame).id": 65535,
        "COUNTS[1] + PAIRS[1].second + GAPS.b + ID": 13,
        "(BIG.b >> 100) + NAMED.second[1] + GAPS.c": 1 + ord("e") + ord("é"),
        "sizeof LOCK > 0 && sizeof(Pair_u8_i32) == sizeof PAIRS[0]": 1,
    }
    header = exported("c", path=LAYOUTS)
    body = "".join(f'printf("%ld\\n", (long)({each}));' for each in expected)
    printed = compiled(tmp_path, header, body, compiler, standard, ["rust.o"])
    assert dict(zip(expected, map(int, printed.split()), strict=True)) == expected
    assert re.findall(r"/\* (\w+) is left out", header) == ["HIDDEN", "VIEW"]
    assert "/** A * / frame, in µs ? ?/ */" in header


def test_a_packed_struct_keeps_its_size(tmp_path):
    header = exported("c", path=CASES / "export_of_a_packed_struct.rs")
    assert compiled(tmp_path, header, 'printf("%d", sizeof WIRE == WIRE_SIZE);') == "1"


def test_a_static_that_changes_is_only_declared():
    header = exported("c", "--prefix=fw_", path=CASES / "export_of_mutable_statics.rs")
    assert re.findall(r"^(?:extern [^\"]|#define (?!RVALUE)).*", header, re.MULTILINE) == [
        "extern uint32_t TICKS;",
        "extern RVALUE_ATOMIC(bool) READY;",
    ]


def test_a_constant_equals_its_variant():
    module = module_of(path=CASES / "export_of_an_enum.rs")
    chosen = module["DEFAULT_CMD"]
    assert chosen is module["Cmd"].Write
    assert isinstance(chosen, enum.IntEnum)
    assert (chosen.name, chosen.fields, chosen.discriminant) == ("Write", (), 0x80)
    assert chosen == module["Variant"]("Write", (), 0x80)


def test_enums_with_awkward_names_and_constants_of_their_own():
    source = """
        pub mod uart {
            pub enum Parity { None, Even }
            pub trait Wire { const SIZE: u8; }
            impl Parity { pub const COUNT: u8 = 1; pub const USUAL: Self = Self::None; }
            impl Wire for Parity { const SIZE: u8 = 4; }
        }
        pub enum Odd { name, value }
        pub const ALL: [(uart::Parity, Odd); 1] = [(uart::Parity::Even, Odd::value)];
        """
    module = module_of(source=source)
    parity = module["uart"].Parity
    assert [each.name for each in parity] == ["None", "Even"]
    assert (parity.None_, 1, 4) == (parity.USUAL, parity.COUNT, parity.Wire.SIZE)
    assert module["ALL"] == ((parity.Even, ("value", (), module["Odd"].value)),)


LIBRARY = {
    "Cargo.toml": '[package]\nname = "app"\nedition = "2021"\n[dependencies]\nparts.path = "parts"',
    "parts/Cargo.toml": '[package]\nname = "parts"\nedition = "2021"',
    "parts/src/lib.rs": """
        mod inner {
            /// The last one.
            pub const LAST: u8 = 9;
            pub(crate) const SECRET: u8 = 0;
        }
        pub mod errors { pub use crate::inner::*; }
        #[macro_export]
        macro_rules! flags {
            ($name:ident: $($(#[$doc:meta])* const $flag:ident = $bits:expr;)*) => {
                pub struct $name(<u8 as Inner>::Type);
                trait Inner { type Type; const JUNK: u8 = 0; }
                const _: () = {
                    pub struct Bits(u8);
                    impl Inner for u8 { type Type = Bits; }
                    impl $name { $($(#[$doc])* pub const $flag: Self = Self(Bits($bits));)* }
                };
            };
        }
        """,
    "src/lib.rs": """
        mod private {
            pub const BASE: u32 = 16;
            pub const UNREACHED: u8 = 0;
            #[repr(C)] pub struct Regs { pub mode: Mode }
            parts::flags! { Mode:
                /// Allows reading.
                const READ = 1;
                const WRITE = 2;
            }
        }
        pub use private::{Mode as Access, Regs, BASE as UART_BASE};
        pub use parts::errors::LAST;
        pub(crate) const INTERNAL: u8 = 0;
        #[doc(hidden)] pub const HIDDEN: u8 = 0;
        """,
}


def test_public_names(tmp_path):
    package = write_files(tmp_path / "app", LIBRARY)
    expected = {"UART_BASE": 16, "LAST": 9, "Access::READ": 1, "Access::WRITE": 2}
    assert dict(rvalue.load(package).public_constants) == expected
    header = exported("c", "--public", "--prefix=fw_", path=package)
    body = 'fw_Regs regs = {fw_Access_READ | fw_Access_WRITE}; printf("%d", regs.mode + fw_LAST);'
    assert compiled(tmp_path, header, body) == "12"
    assert "/** Allows reading. */\n#define fw_Access_READ 1" in header
    assert "#: The last one.\nLAST = 9" in exported("python", "--public", path=package)


def test_a_dependencys_constants_on_request(tmp_path):
    package = write_files(tmp_path, LIBRARY)
    assert cli("eval", package, "parts::errors").stdout == "const parts::errors::LAST: u8 = 9;\n"
    assert cli("eval", package, "parts::errors::SECRET").status == 2
