import random

import pytest

from rvalue.query.memo import query


class Graph:
    """A node's answer spells out the walk from it, so any leak of order shows."""

    def __init__(self, edges):
        self.edges = edges
        self.computed = []

    @query(on_cycle=lambda self, node: f"<{node}>")
    def walk(self, node):
        self.computed.append(node)
        return f"{node}({' '.join(self.through(each, 1) for each in self.edges[node])})"

    @query
    def through(self, node, copies):
        return self.walk(node) * copies


def test_an_answer_is_computed_once():
    graph = Graph({"a": "bc", "b": "c", "c": ""})
    assert graph.walk("a") == graph.walk("a") == "a(b(c()) c())"
    assert graph.computed == ["a", "b", "c"]


def test_each_member_of_a_cycle_is_its_own_head():
    graph = Graph({"a": "b", "b": "a", "c": "b"})
    assert [graph.walk(node) for node in "abca"] == [
        "a(b(<a>))",
        "b(a(<b>))",
        "c(b(a(<b>)))",
        "a(b(<a>))",
    ]


@pytest.mark.parametrize("seed", range(200))
def test_no_answer_depends_on_the_order(seed):
    chance, nodes = random.Random(seed), list("abcdefg")
    edges = {node: chance.sample(nodes, chance.randrange(3)) for node in nodes}
    alone = {node: Graph(edges).walk(node) for node in nodes}
    graph = Graph(edges)
    assert {node: graph.walk(node) for node in chance.sample(nodes, len(nodes))} == alone


def test_a_dense_cycle_computes_each_member_once():
    graph = Graph(dict.fromkeys(range(12), range(12)))
    graph.walk(0)
    assert sorted(graph.computed) == list(range(12))


def test_an_exception_leaves_nothing_behind():
    graph = Graph({"a": "bx", "b": "a"})
    with pytest.raises(KeyError):
        graph.walk("a")
    graph.edges["x"] = ""
    assert graph.walk("b") == "b(a(<b> x()))"
