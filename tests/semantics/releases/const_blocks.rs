// `const` blocks came with 1.79. `verdicts.txt` has the errors that each release reports.
#![allow(warnings)]
const fn two() -> u8 { 2 }
const fn same(v: &'static u8) -> &'static u8 { v }

fn divisor() { same(&(4 / const { 2 })); }
fn computed_divisor() { same(&(4 / const { 1 + 1 })); }
fn index() { same(&([1, 2][const { 1 }] + 1)); }
fn whole() { same(&const { two() }); }
