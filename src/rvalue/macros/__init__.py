"""Expands one macro call at a time. It resolves no names and reads no files.

`expander.expand_call` is the way in for a call with `!`, whatever kind of macro it names:

- *By example* (`rules`): each rule's matcher and body are compiled once (`matchers`, `templates`),
  and then run on the arguments (`matching`, `transcription`).
- *Built in* (`builtins`, and `derives` for the library's derives): written in Python. What one
  needs to know of its surroundings, it asks of a `host.Host`.
- *Procedural* (`procedural`): tokens go to the toolchain's server and come back.

The result is tokens, which the caller parses for the position of the call. Tokens that the caller
wrote come out as they went in. Each token that the macro supplied bears a *mark*, a `Context` that
names the expansion; hygiene, editions and positions all follow from the marks.
"""
