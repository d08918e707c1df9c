import os
from pathlib import Path

import pytest

from eval.oracle import disagreements, rvalue_values
from machine.programs import program
from support import cli

SEEDS = range(int(os.environ.get("RVALUE_SEEDS", "1")))
SAMPLES = sorted(Path(__file__).parent.glob("values/*.rs"))


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_values_are_rustcs(path, tmp_path):
    assert disagreements(path.read_text(), tmp_path) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_random_control_flow(seed, tmp_path):
    assert disagreements(program(seed, 6), tmp_path) == []


def test_layout_that_is_not_rustcs_is_unknown():
    values = rvalue_values("""
        async fn task() { match 1 { n if async { true }.await => drop(n), _ => () } }
        const fn result<R>(_: &impl Fn() -> R) -> usize { size_of::<R>() }
        const FUTURE: usize = result(&task);
        const ITERATOR: usize = size_of::<std::collections::hash_map::Iter<u8, u8>>();
        """)
    assert ["the layout that rustc gives" in each for each in values.values()] == [True, True]


def test_long_runs_take_no_room():
    source = """
        use std::mem::MaybeUninit;
        static mut HEAP: [u8; 200 << 20] = [0; _];
        static mut SPARE: [MaybeUninit<u64>; 1 << 24] = [MaybeUninit::uninit(); _];
        static SEVENS: [u16; 1 << 19] = [7; _];
        const PARTS: (u16, u8) = (SEVENS[99], { let mut x = [3u8; 1 << 20]; x[5] += 1; x[5] });
        """
    assert cli("check", "-", "--format=json", stdin=source)[:2] == (0, "")
    assert rvalue_values(source, "PARTS") == {"PARTS": [7, 4]}


def test_nesting_deeper_than_python_allows():
    branches = " else ".join(f"if n == {n} {{ {3 * n} }}" for n in range(150))
    loops = "".join(f"'l{n}: loop {{ n += 1; if n > 40 {{ break 'l{n // 2}; }} " for n in range(30))
    source = f"""
        const fn branch(n: u32) -> u32 {{ 1 + {branches} else {{ 0 }} }}
        const fn circle(mut n: u32) -> u32 {{ {loops} {"}" * 30} n }}
        const VALUES: [u32; 3] = [branch(140), branch(999), circle(0)];
        """
    assert rvalue_values(source) == {"VALUES": [421, 1, 44]}
