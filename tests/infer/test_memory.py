import gc
import weakref

from rvalue.driver.check import check_crate
from support import analyse

SOURCE = """
    #[derive(Debug)] struct S(Vec<u8>);
    const N: usize = size_of::<S>();
    fn f(s: &dyn std::fmt::Debug) -> impl Sized { let c = || format!("{s:?}"); c().len() }
"""


def collect():
    """Spans are hidden from the collector, so garbage behind one takes another round."""
    while gc.collect():
        pass


def test_a_crate_that_is_no_longer_used_is_freed():
    analysis = analyse(SOURCE)
    assert check_crate(analysis) == []
    program = weakref.ref(analysis.program)
    del analysis
    collect()
    assert check_crate(analyse(SOURCE)) == []
    collect()
    assert program() is None
