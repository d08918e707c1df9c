"""Packages, workspaces and features. Each test runs with cargo and without."""

import pytest

from rvalue.source.errors import InputError
from rvalue.workspace.project import Options, discover
from support import write_files

pytestmark = pytest.mark.usefixtures("either_reader")


def package(name, rest="", edition=2021):
    return f'[package]\nname = "{name}"\nversion = "1.2.3"\nedition = "{edition}"\n{rest}'


WORKSPACE = {
    "Cargo.toml": """
        [workspace]
        members = ["app", "libs/*"]
        default-members = ["app"]
        resolver = "2"
        [workspace.dependencies]
        base-kit = { path = "libs/base", default-features = false }
        """,
    "app/Cargo.toml": package(
        "app",
        """
        [features]
        default = ["loud"]
        loud = ["extra?/loud"]
        more = ["dep:extra"]
        [dependencies]
        base-kit = { workspace = true, features = ["a"] }
        extra = { path = "../libs/other", package = "other", optional = true }
        [target.'cfg(windows)'.dependencies]
        win = { path = "../libs/win" }
        [dev-dependencies]
        base-kit = { workspace = true, features = ["testing"] }
        [build-dependencies]
        base-kit = { workspace = true, features = ["building"] }
        [[bin]]
        name = "tool"
        required-features = ["more"]
        [package.metadata.rvalue]
        allow = ["relock"]
        """,
    ),
    "app/src/lib.rs": 'mod inner; #[cfg(test)] mod tests; #[path = "odd/name.rs"] mod named;',
    "app/src/inner/mod.rs": "mod deep;",
    "app/src/inner/deep.rs": "",
    "app/src/odd/name.rs": "",
    "app/src/tests.rs": "",
    "app/src/main.rs": "mod options;",
    "app/src/options.rs": "",
    "app/src/bin/tool.rs": "",
    "app/tests/whole.rs": "",
    "app/notes/stray.rs": "",
    "libs/base/Cargo.toml": package(
        "base-kit",
        '[features]\ndefault = ["std"]\nstd = []\na = ["b"]\nb = []\ntesting = []\nbuilding = []',
        edition=2018,
    ),
    "libs/base/src/lib.rs": "",
    "libs/other/Cargo.toml": package("other", "[features]\nloud = []"),
    "libs/other/src/lib.rs": "",
    "libs/win/Cargo.toml": package("win"),
    "libs/win/src/lib.rs": "",
}
LINUX = "x86_64-unknown-linux-gnu"


@pytest.fixture
def workspace(tmp_path):
    return write_files(tmp_path / "with space", WORKSPACE)


def roots(path, **options):
    return discover(str(path), Options(**{"target": LINUX, **options})).roots


def features(spec):
    return spec.cfg.values("feature")


def test_default_members_give_their_library_then_their_binaries(workspace):
    library, binary = roots(workspace)
    assert (library.kind, binary.kind) == ("lib", "bin")
    assert binary.dependencies["app"] is library
    assert {name: spec.edition for name, spec in library.dependencies.items()} == {"base_kit": 2018}
    assert library.variable("CARGO_PKG_VERSION_MINOR") == "2"
    assert library.package.metadata == {"rvalue": {"allow": ["relock"]}}
    assert library.file_name(library.root) == "app/src/lib.rs"


def test_selection(workspace):
    names = {spec.name for spec in roots(workspace, workspace=True)}
    assert names == {"app", "base_kit", "other", "win"}
    assert [spec.name for spec in roots(workspace, packages=("base-kit@1.2",))] == ["base_kit"]
    assert "test" in [spec.kind for spec in roots(workspace, all_targets=True)]
    with pytest.raises(InputError, match="did you mean `other`"):
        roots(workspace, packages=("othre",))


def test_features_of_tests_and_build_scripts_stay_apart(workspace):
    assert features(roots(workspace)[0].dependencies["base_kit"]) == ["a", "b"]
    as_test = roots(workspace, cfg=("test",))[0]
    assert features(as_test.dependencies["base_kit"]) == ["a", "b", "testing"]
    assert not as_test.dependencies["base_kit"].cfg.has("test")


def test_first_resolver_unifies_them(workspace):
    write_files(workspace, {"Cargo.toml": WORKSPACE["Cargo.toml"].replace('"2"', '"1"')})
    base = roots(workspace)[0].dependencies["base_kit"]
    assert features(base) == ["a", "b", "building", "testing"]


def test_optional_dependency_and_weak_feature(workspace):
    library, *binaries = roots(workspace, features=("more",))
    assert features(library) == ["default", "loud", "more"]
    assert features(library.dependencies["extra"]) == ["loud"]
    assert "tool" in [spec.name for spec in binaries]
    quiet = roots(workspace, features=("more",), no_default_features=True)[0]
    assert features(quiet.dependencies["extra"]) == []
    with pytest.raises(InputError, match="no feature `most`; it has: default, loud, more"):
        roots(workspace, features=("most",))


def test_dependency_of_another_platform(workspace):
    assert "win" in roots(workspace, target="x86_64-pc-windows-msvc")[0].dependencies


def test_file_is_analysed_in_the_crate_that_declares_it(workspace):
    def owner(name):
        (spec,) = roots(workspace / "app" / name)
        return spec.kind, spec.cfg.has("test")

    assert owner("src/inner/deep.rs") == owner("src/odd/name.rs") == ("lib", False)
    assert owner("src/tests.rs") == ("lib", True)
    assert owner("src/options.rs") == owner("src/bin/tool.rs") == ("bin", False)
    assert owner("tests/whole.rs") == ("test", True)
    assert owner("notes/stray.rs") == ("file", False)


def test_edits_reach_the_graph_and_the_keys(workspace):
    before = roots(workspace)[0].key
    assert roots(workspace)[0].key == before
    write_files(workspace, {"libs/base/src/lib.rs": "pub struct New;"})
    assert roots(workspace)[0].key != before
    write_files(
        workspace, {"app/src/bin/new.rs": "", "libs/win/Cargo.toml": package("win", "", 2024)}
    )
    assert "new" in [spec.name for spec in roots(workspace)]
    assert roots(workspace, packages=("win",))[0].edition == 2024


def test_configuration_and_profile(tmp_path):
    files = {
        "Cargo.toml": package(
            "firmware", '[profile.dev]\npanic = "abort"\ndebug-assertions = false'
        ),
        "src/lib.rs": "",
        ".cargo/config.toml": """
            build.target = "thumbv7em-none-eabi"
            env.BOARD = "seven"
            target.'cfg(target_os = "none")'.rustflags = ["--cfg", "bare"]
            """,
    }
    project = discover(str(write_files(tmp_path, files)))
    (spec,) = project.roots
    assert project.target.triple == "thumbv7em-none-eabi"
    assert spec.variable("BOARD") == "seven"
    assert spec.cfg.has("bare")
    assert spec.cfg.values("panic") == ["abort"]
    assert not spec.cfg.has("debug_assertions")
    assert spec.cfg.has("overflow_checks")  # The profile sets them apart from the assertions.


def test_dependency_that_is_not_at_hand_spares_the_others(tmp_path):
    dependencies = '[dependencies]\nabsent-from-disk = "1"\nnear = { path = "near" }'
    files = {"Cargo.toml": package("app", dependencies), "near/Cargo.toml": package("near")}
    project = discover(
        str(write_files(tmp_path, {**files, "src/lib.rs": "", "near/src/lib.rs": ""}))
    )
    assert list(project.roots[0].dependencies) == ["near"]
    assert "cargo fetch" in project.roots[0].missing["absent_from_disk"]
    assert any("reading the manifests" in note for note in project.notes)


@pytest.mark.parametrize("manifest", ["[package", "", "[package]\nversion = 1", b"\xff\xfe"])
def test_broken_manifest_is_named(tmp_path, manifest):
    with pytest.raises(InputError, match=r"Cargo\.toml"):
        discover(str(write_files(tmp_path, {"Cargo.toml": manifest, "src/lib.rs": ""})))
