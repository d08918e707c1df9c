import gc
import weakref

from rvalue.driver.check import check_crate
from support import analyse

SOURCE = """
    #[derive(Debug)] struct S(Vec<u8>);
    const N: usize = size_of::<S>();
    fn f(s: &dyn std::fmt::Debug) -> impl Sized { let c = || format!("{s:?}"); c().len() }
"""


def test_a_crate_that_is_no_longer_used_is_freed():
    check_crate(analyse(SOURCE))  # The crate that has to index the library is not freed.
    analysis = analyse(SOURCE)
    assert check_crate(analysis) == []
    program = weakref.ref(analysis.program)
    del analysis
    gc.collect()
    assert check_crate(analyse(SOURCE)) == []
    gc.collect()
    assert program() is None
