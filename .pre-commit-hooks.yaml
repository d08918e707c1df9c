- id: rvalue
  name: rvalue check
  description: Find deadlocks and other faults that Rust's temporaries cause.
  language: python
  entry: rvalue check --allow-unknowns
  args: [--workspace, --deny, warnings]
  files: (\.rs|(^|/)Cargo\.toml)$
  pass_filenames: false  # A lint follows calls, so an edit to one file can show in another.
