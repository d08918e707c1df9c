"""Procedural macros, which only `--build` runs.

`inputs` cuts out the tokens that rustc would hand to an attribute or a derive. `encoding` flattens
them for the toolchain's server, and `decoding` makes tokens of its answer. `running` joins these.

Each token that is sent gets a number, its *origin*, which travels as its position, and its hygiene
travels as a second number. No offset or file name is sent, so an expansion stays in the cache when
code moves. A token that comes back unchanged is the user's own again. Any other is *made up*, and
is marked even if the macro gave it the position of one of the user's.
"""
