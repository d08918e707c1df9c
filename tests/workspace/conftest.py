import pytest

from rvalue.workspace import project


@pytest.fixture(params=["cargo", "no cargo"])
def either_reader(request, monkeypatch):
    """The graph is the same whether cargo gives it or we read the manifests ourselves."""
    from support import need_library, need_toolchain

    library = need_library()
    if request.param == "cargo":
        need_toolchain()
    else:
        monkeypatch.setattr(project, "choose_toolchain", lambda *arguments: (None, None))
        monkeypatch.setattr(project, "find_library", lambda chosen, toolchain: library)
