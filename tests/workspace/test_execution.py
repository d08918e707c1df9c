"""What a project can make rvalue run: nothing, unless `--build-scripts` is given."""

import pytest

from rvalue.workspace.project import Options, discover
from support import write_files

pytestmark = [pytest.mark.toolchain, pytest.mark.library]

PACKAGE = {
    "Cargo.toml": '[package]\nname = "scripted"\nedition = "2021"',
    "src/lib.rs": "",
    "build.rs": """
        fn main() {
            std::fs::write("ran", "").unwrap();
            println!("cargo::rustc-cfg=probed");
            println!("cargo::rustc-env=ANSWER=42");
        }
        """,
}


def test_nothing_that_the_project_names_is_run(tmp_path):
    program = tmp_path / "bin" / "rustc"
    files = {
        "bin/rustc": f"#!/bin/sh\ntouch '{tmp_path}/ran'\n",
        "rust-toolchain.toml": f'[toolchain]\npath = "{tmp_path}"',
        ".cargo/config.toml": f"""
            [build]
            rustc = "{program}"
            rustc-wrapper = "{program}"
            rustc-workspace-wrapper = "{program}"
            """,
    }
    write_files(tmp_path, PACKAGE | files)
    program.chmod(0o755)
    project = discover(str(tmp_path))
    assert not any("cargo metadata" in note for note in project.notes)
    assert project.roots[0].build_script_skipped
    assert not (tmp_path / "ran").exists()


def test_the_projects_variables_do_not_reach_rustc(tmp_path):
    """The dynamic loader obeys them: this one has it write a log, and others load libraries."""
    config = f'''
        env.LD_DEBUG = "libs"
        env.LD_DEBUG_OUTPUT = "{tmp_path}/ran"
        patch.crates-io.helper.path = "vendored helper"
        '''
    files = {
        "Cargo.toml": PACKAGE["Cargo.toml"] + '\n[dependencies]\nhelper = "1"',
        "vendored helper/Cargo.toml": '[package]\nname = "helper"\nversion = "1.0.0"',
        "vendored helper/src/lib.rs": "",
        ".cargo/config.toml": config,
    }
    project = discover(str(write_files(tmp_path, PACKAGE | files)))
    assert not any("cargo metadata" in note for note in project.notes)
    assert "helper" in {spec.name for spec in project.roots[0].closure()}
    assert not list(tmp_path.glob("ran*"))


def test_build_script_runs_when_asked(tmp_path):
    write_files(tmp_path, PACKAGE)
    (spec,) = discover(str(tmp_path), Options(build=True)).roots
    assert spec.cfg.has("probed")
    assert spec.variable("ANSWER") == "42"
    assert spec.variable("OUT_DIR").startswith(str(tmp_path))
    assert not spec.build_script_skipped


def test_a_script_runs_again_when_any_of_its_sources_changes(tmp_path):
    files = {
        "Cargo.toml": PACKAGE["Cargo.toml"] + '\n[build-dependencies]\nhelp = { path = "help" }',
        "src/lib.rs": "",
        "build.rs": """
            #[path = "script parts/part.rs"]
            mod part;
            fn main() {
                println!("cargo::rerun-if-changed=build.rs");
                println!("cargo::rustc-env=ANSWER={}{}", part::DIGIT, help::DIGIT);
            }
            """,
        "help/Cargo.toml": '[package]\nname = "help"\nedition = "2021"',
    }
    write_files(tmp_path, files)

    def answer(changes):
        write_files(tmp_path, {name: f"pub const DIGIT: u8 = {n};" for name, n in changes.items()})
        return discover(str(tmp_path), Options(build=True)).roots[0].variable("ANSWER")

    assert answer({"script parts/part.rs": 1, "help/src/lib.rs": 2}) == "12"
    assert answer({"script parts/part.rs": 3}) == "32"
    assert answer({"help/src/lib.rs": 4}) == "34"


def test_a_script_that_runs_for_the_host_too_gives_the_targets_result(tmp_path):
    files = {
        "Cargo.toml": PACKAGE["Cargo.toml"]
        + """
[dependencies]
both = { path = "both", features = ["on"] }
[build-dependencies]
both = { path = "both" }
""",
        "src/lib.rs": "",
        "build.rs": "fn main() {}",
        "both/Cargo.toml": '[package]\nname = "both"\nedition = "2021"\n[features]\non = []',
        "both/src/lib.rs": "",
        "both/build.rs": 'fn main() { println!("cargo::rustc-env=ON={}", cfg!(feature = "on")); }',
    }
    project = discover(str(write_files(tmp_path, files)), Options(build=True))
    assert project.roots[0].dependencies["both"].variable("ON") == "true"
    assert project.prerequisites[0].dependencies["both"].variable("ON") == "false"


def test_a_cargo_home_in_the_project_is_read_and_not_written(tmp_path, monkeypatch):
    write_files(tmp_path, PACKAGE | {"home/config.toml": 'build.rustflags = ["--cfg", "homely"]'})
    before = sorted(tmp_path.rglob("*"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CARGO_HOME", "home")
    project = discover(".")
    assert project.roots[0].cfg.has("homely")
    assert not any("cargo" in note for note in project.notes)
    assert sorted(tmp_path.rglob("*")) == before


def test_cargo_is_not_given_a_manifest_that_names_a_target(tmp_path):
    files = {
        "Cargo.toml": PACKAGE["Cargo.toml"] + '\n[dependencies]\nnear.path = "near"\n[workspace]',
        "near/Cargo.toml": '[package]\nname = "near"\nforced-target = "board.json"',
        "near/src/lib.rs": "",
    }
    project = discover(str(write_files(tmp_path, PACKAGE | files)))
    assert any("cargo is not run" in note for note in project.notes)
    assert "near" in project.roots[0].dependencies
