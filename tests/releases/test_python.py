"""Each supported Python has the same limits."""

import pytest

from rvalue.query.memo import Memo
from rvalue.source.stack import with_deep_stack


@with_deep_stack
def depth_of(levels):
    """Each level passes through C, which Python 3.12 and 3.13 count apart."""
    depths = Memo(lambda level: depths[level - 1] + 1 if level else 0)
    return depths[levels]


def test_queries_nest_deeply():
    assert depth_of(50_000) == 50_000


def test_endless_nesting_is_an_exception_and_no_crash():
    with pytest.raises(RecursionError):
        depth_of(-1)
