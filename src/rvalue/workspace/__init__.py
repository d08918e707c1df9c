"""Which crates there are and how each is configured: what rustc's command line would say.

It expands no macro and resolves no name, and is the only layer that starts other programs. Unless
the user asked for a build, or trusts the folder, none of those is the project's or reads its
settings.

`project.discover` turns a path and `Options` into a `Project`:

    1. `trust` says whether code may run; `toolchain` and `pins` find the rustc that cargo uses.
    2. `library` finds the standard library's source, and `platforms` the target.
    3. A file outside any package is a crate by itself. Otherwise `cargo` gives the crates.

A `CrateSpec` is one crate with its `cfg`, its variables and its dependencies. `Files` reads its
source, and keeps a stamp of all that was read, so that a stale result can be told.
"""
