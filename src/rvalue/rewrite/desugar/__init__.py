"""Spelling a body out as plain Rust that behaves the same: `rvalue desugar`.

    let n = queue.lock().unwrap().len();        let tmp0 = Result::unwrap(Mutex::lock(&queue));
                                                let n = Vec::len(&*tmp0);
                                                drop(tmp0);

A *point* is a position at which statements can be put: before a statement, at the start of a block,
or in a new block around an expression. Each temporary that gets a name has a *home*, the point
that stands for its scope, where it is declared. If nothing that matters is evaluated between some
point and the temporary, it is *hoisted* and gets its value there; otherwise it is assigned in
place, and rustc's drop flags do the rest.

    expansions  first, the crate's own macros and destructuring assignments are written out
    choice      which temporaries get names, and where each one's home is
    walk        goes through the body in the order of evaluation, and hoists what it can
    calls       method calls, operators and implicit steps as paths, `&` and `*`
    points      turns each point into text, so that its variables die when the temporaries did
    differences what the result may still do differently, though it builds
    paths       how to name a type or a trait from where the code stands

All of it makes `Rewrite`s, as `fix` does, so the text between them stays, comments included. This
package does not know whether the result holds up: its caller analyses that again.
"""
