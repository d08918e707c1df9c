"""All that Python knows of a library: of the standard one, and of well-known crates.

Each module here holds the `Table`s of one subject, as plain data. None knows what is done with a
fact, and none looks at a version number: an entry applies wherever the library has the item.

    GUARDS = Table("the lints", {
        "std::sync::{MutexGuard, RwLockWriteGuard}": "exclusive",
        "std::panicking::panic_handler | std::panicking::begin_panic_handler": ...,
    })
    GUARDS.get(definition)   # The fact, or None.

An *entry* is one item, with its *spellings* between bars, the newest first. A spelling is one of:

    lang:drop                    the item with that `#[lang]`
    diagnostic:Vec               the item with that `#[rustc_diagnostic_item]`
    std::sync::Mutex::lock       a path
    std::io::<Stdout as Write>::flush
    std::fs::*                   all in a module; `std::process::Command::*` is all of a type

A path means "declared in that module or in one below it", so most public paths work as they are,
and go on working when the library splits a module. `core`, `alloc` and `std` count as one crate,
since items move between them. Any other crate goes by the name of the one that declares the item.

Braces make several entries. A final `?` marks an entry that only some releases or targets have.
`rvalue doctor` lists every other entry of the standard library that does not resolve.
"""
