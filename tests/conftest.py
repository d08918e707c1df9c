import os

import pytest

from rvalue.source.stack import with_deep_stack

pytest.register_assert_rewrite("support")

import support  # noqa: E402


def pytest_configure(config):
    """All tests share one cache, so the library is indexed once and not again on the next run."""
    os.environ.setdefault("RVALUE_CACHE_DIR", str(config.rootpath / ".pytest_cache" / "rvalue"))
    os.environ["RVALUE_CONFIG_DIR"] = str(config.rootpath / ".pytest_cache" / "no settings")
    # Hundreds of processes would each compile all of the package again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for name in ("COLUMNS", "NO_COLOR", "CLICOLOR_FORCE", "RUSTFLAGS", "CARGO_BUILD_TARGET"):
        os.environ.pop(name, None)
        os.unsetenv(name)  # readline sets `COLUMNS` behind the back of `os.environ`.


def pytest_runtest_setup(item):
    if item.get_closest_marker("toolchain"):
        support.need_toolchain()
    if item.get_closest_marker("library"):
        support.need_library()


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """A test that calls the layers directly needs the stack that the entry points provide.

    A module that imports the public package gets none, as a user's program does not.
    """
    test = pyfuncitem.obj
    if "rvalue" not in vars(pyfuncitem.module):
        pyfuncitem.obj = with_deep_stack(test)
    try:
        return (yield)
    finally:
        pyfuncitem.obj = test


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("RVALUE_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"RVALUE_NO_SKIPS is set, but: {report.longrepr[-1]}"
    return report
