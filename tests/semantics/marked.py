"""Rust snippets with the expectation written into them, analysed together as one crate.

`«e»` marks the expression that a case is about, and `†` follows the character at which its
temporary is dropped. A snippet is the body of a function with a `c: bool`, unless it starts with
`item`. Each takes one line of the crate, so a line number identifies it.
"""

import functools
import re

import support
from rvalue.driver.explain.bodies import Question, explain

PRELUDE = """
use std::{cell::Cell, ops::*, pin::pin};

#[derive(Debug, PartialEq, PartialOrd)]
pub struct T { pub n: u8, pub items: [u8; 2] }
impl Drop for T { fn drop(&mut self) {} }
impl T {
    fn len(&self) -> usize { 0 }
    fn ok(&self) -> bool { true }
    fn get(&self) -> Option<u8> { None }
    fn name(&self) -> &str { "" }
    fn view(&self) -> View<'_> { View(self) }
    fn bump(&mut self) {}
    fn consume(self) {}
}
impl Index<u8> for T { type Output = u8; fn index(&self, _: u8) -> &u8 { &self.n } }
impl IndexMut<u8> for T { fn index_mut(&mut self, _: u8) -> &mut u8 { &mut self.n } }
impl AddAssign<u8> for T { fn add_assign(&mut self, _: u8) {} }

pub struct View<'a>(&'a T);
impl<'a> View<'a> {
    fn rest(&self) -> &'a T { self.0 }
    fn into_inner(self) -> &'a T { self.0 }
}
pub struct Smart(T);
impl Deref for Smart { type Target = T; fn deref(&self) -> &T { &self.0 } }
impl DerefMut for Smart { fn deref_mut(&mut self) -> &mut T { &mut self.0 } }
pub struct Pair<A, B> { a: A, b: B }
type Alias<X> = Option<X>;

const fn t() -> T { T { n: 0, items: [0; 2] } }
fn smart() -> Smart { Smart(t()) }
const fn two() -> u8 { 2 }
const fn id<X>(value: X) -> X { value }
fn first<'a>(a: &'a T, _: &T) -> &'a T { a }
"""


class Crate:
    def __init__(self, snippets):
        self.snippets = list(snippets)
        self._lines = [_module(number, code) for number, code in enumerate(self.snippets)]
        self.source = _unmarked("\n".join(self._lines)) + PRELUDE

    def line(self, snippet):
        return self.snippets.index(snippet) + 1

    def columns(self, snippet):
        """Where the marked expression starts and ends."""
        return self._column(snippet, "«"), self._column(snippet, "»")

    def drop_point(self, snippet):
        return (self.line(snippet), self._column(snippet, "†") - 1) if "†" in snippet else None

    def _column(self, snippet, marker):
        return len(_unmarked(self._lines[self.line(snippet) - 1].partition(marker)[0])) + 1

    def marked(self, snippet, kind, *, edition=2024, rules=None):
        """The "temporaries" or "expressions" at the mark."""
        bodies = [
            each
            for each in _explained(self.source, edition, rules)
            if each.span.line == self.line(snippet)
        ]
        assert bodies
        assert not any(each.unknown or each.errors for each in bodies)
        start, end = self.columns(snippet)
        return [
            each
            for body in bodies
            for each in getattr(body, kind)
            if each.span.column == start and each.span.end - each.span.start == end - start
        ]


def position(span):
    return span and (span.line, span.column)


def _module(number, code):
    item = code.removeprefix("item ") if code.startswith("item ") else f"fn f(c: bool) {{ {code} }}"
    return f"mod case{number} {{ use super::*; {item} }}"


def _unmarked(text):
    return re.sub("[«»†]", "", text)


@functools.cache
def _analysis(source, edition):
    return support.analyse(source, edition=edition)


@functools.cache
def _explained(source, edition, rules):
    analysis = _analysis(source, edition).with_rules(rules)
    answer = explain([analysis], Question())
    assert not analysis.failures, analysis.failures[0].traceback
    assert not answer.outside
    return answer.explanations
