"""What well-known procedural macros write, so that code beside them needs no build.

These go by `crate::Name`, since a macro that was not run is all that is known of its crate.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

_CLAP: Final = ("FromArgMatches", "Args", "Subcommand", "CommandFactory", "Parser")

# Each of these derives adds impls of at most these traits, and no inherent item.
DERIVED_TRAITS: Final[Mapping[str, tuple[str, ...]]] = {
    "serde_derive::Serialize": ("Serialize",),
    "serde_derive::Deserialize": ("Deserialize",),
    "serde_repr::Serialize_repr": ("Serialize",),
    "serde_repr::Deserialize_repr": ("Deserialize",),
    "thiserror_impl::Error": ("Error", "Display", "From"),
    "displaydoc::Display": ("Display",),
    "miette_derive::Diagnostic": ("Diagnostic",),
    "clap_derive::Parser": _CLAP,
    "clap_derive::Args": _CLAP,
    "clap_derive::Subcommand": _CLAP,
    "clap_derive::ValueEnum": ("ValueEnum",),
    "structopt_derive::StructOpt": ("StructOpt", "StructOptInternal"),
    "schemars_derive::JsonSchema": ("JsonSchema",),
    "strum_macros::Display": ("Display",),
    "strum_macros::AsRefStr": ("AsRef",),
    "strum_macros::EnumString": ("FromStr", "TryFrom"),
    "strum_macros::EnumIter": ("IntoEnumIterator",),
    "strum_macros::EnumCount": ("EnumCount",),
    "strum_macros::IntoStaticStr": ("From",),
    "strum_macros::VariantNames": ("VariantNames",),
    "num_derive::FromPrimitive": ("FromPrimitive",),
    "num_derive::ToPrimitive": ("ToPrimitive",),
    "bytemuck_derive::Pod": ("Pod",),
    "bytemuck_derive::Zeroable": ("Zeroable",),
    "derive_arbitrary::Arbitrary": ("Arbitrary",),
}

# These attributes rewrite the item that they stand on, and add no impl.
REWRITING_ATTRIBUTES: Final = frozenset(
    (
        "async_trait::async_trait",
        "async_recursion::async_recursion",
        "tokio_macros::main",
        "tokio_macros::main_rt",
        "tokio_macros::test",
        "tokio_macros::test_rt",
        "tracing_attributes::instrument",
    )
)
