"""Beside code that was not expanded, nothing is an error, and nothing is chosen by its absence."""

from pathlib import Path

import pytest

from infer.hiding import faults_when_hidden
from marks import marked
from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_crate
from rvalue.workspace.project import Options, discover
from support import need_library, need_toolchain, write_files

MACROS = """
    use proc_macro::TokenStream;
    #[proc_macro_derive(Error, attributes(error, from))]
    pub fn error(_: TokenStream) -> TokenStream { todo!() }
    #[proc_macro_derive(Anything)]
    pub fn anything(_: TokenStream) -> TokenStream { todo!() }
    #[proc_macro]
    pub fn write(_: TokenStream) -> TokenStream { todo!() }
"""
# The crate has the name of one whose derive is known to write `Error`, `Display` and `From`.
PACKAGE = {
    "Cargo.toml": """
        [package]
        name = "user"
        edition = "2024"
        [dependencies]
        thiserror_impl = { path = "macros" }
    """,
    "macros/Cargo.toml": """
        [package]
        name = "thiserror_impl"
        edition = "2024"
        [lib]
        proc-macro = true
    """,
    "macros/src/lib.rs": MACROS,
}

KNOWN_DERIVE = """\
#[derive(Debug, thiserror_impl::Error)]
enum Fault { Number(#[from] std::num::ParseIntError) }
fn parse(text: &str) -> Result<u8, Fault> { Ok(text.parse()?) }
fn wrap(error: std::num::ParseIntError) -> String { Fault::from(error).to_string() }
fn twice(fault: Fault) { println!("{fault}"); drop(fault); drop(fault); } //~ E0382
fn copies(fault: Fault) { [fault; 2]; } //~ E0277
fn same(fault: &Fault) -> &Fault { fault.clone() }
"""
OTHER_DERIVE = """\
#[derive(thiserror_impl::Anything)]
struct Made(u8);
struct Plain;
fn need<T: Clone + Send>(_: T) {}
fn bound(made: Made) { let short = String::new().as_str(); need(made); short.len(); } //~ E0716
fn shown(made: &Made) -> &dyn std::fmt::Debug { made }
fn other() { need(Plain) } //~ E0277
fn which(made: &Made) -> Made { made.clone() } //~ ?
fn absent(made: Made) { made.build(); } //~ ?
fn output(made: Made) { let _ = -made; } //~ ?
fn literal() { let _ = Made::from(1); } //~ ?
fn copies(made: Made) { drop(made); drop(made); } //~ ?
fn derefs(made: &Made) -> &str { made } //~ ?
"""
ITEM_MACRO = """\
trait Marked {}
struct Cell(*const u8);
impl Cell { fn count(&self) -> u8 { 1 } }
thiserror_impl::write!(); //~ ?
fn need(_: impl Marked + Send) {}
fn bound(cell: Cell) { cell.count(); need(cell); }
fn foreign() { fn copy(_: impl Copy) {} copy(String::new()); } //~ E0277
fn matches() { match hidden() { Some(1) => {} None | Some(2..) => {} } } //~ ?
"""


@pytest.mark.parametrize("source", [KNOWN_DERIVE, OTHER_DERIVE, ITEM_MACRO])
def test_findings_beside_a_macro_that_is_not_run(source, tmp_path):
    need_toolchain(), need_library()
    package = write_files(tmp_path, {**PACKAGE, "src/lib.rs": source})
    analysis = Analysis(discover(str(package), Options()))
    found = {
        (each.location.call_site.line_start, "?" if each.is_unknown else each.code)
        for each in check_crate(analysis)
    }
    assert not analysis.failures
    assert found == marked(source)


@pytest.mark.parametrize("name", ["closures", "methods_and_traits", "patterns"])
def test_hiding_part_of_a_program_makes_no_error(name):
    source = (Path(__file__).parent / "programs" / f"{name}.rs").read_text()
    source = "\n".join(line for line in source.split("\n") if "//~" not in line)
    assert list(faults_when_hidden(source, seed=1, count=4)) == []
