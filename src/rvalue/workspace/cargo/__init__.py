"""The crates that `cargo check` would compile, each as cargo would configure it.

`loading` gets the package *graph* from `cargo metadata`, or else from the manifests. `selection`
picks packages and targets from it, and `features` resolves the features for just those. A *unit* is
a package as built for the target, or for the host. `session` then gives each unit its flags, from
`profiles` and `settings`, and links the units into `CrateSpec`s.
"""
