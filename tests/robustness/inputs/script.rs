#!/usr/bin/env cargo
---cargo
[package]
edition = "2021"
metadata.rvalue = { deny = ["relock"] }
[profile.dev]
overflow-checks = false
[lints.rust]
overflowing_literals = { level = "warn", priority = 1 }
---
const BYTE: u8 = 256;
fn main() {}
