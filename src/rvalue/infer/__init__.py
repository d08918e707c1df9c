"""Type inference: turns a resolved body into the typed tree of `typed.py`.

It makes every implicit operation explicit, and knows nothing of temporaries, scopes or lifetimes.

`bodies` walks a body once, with a rule for each kind of expression (`expressions`). An
*expectation* guides a rule, and `coercion` enforces it where the language says so. What has to be
proved is an *obligation*, which sleeps until its variables are known. `probing` picks methods. Then
literals get their defaults, `writeback` replaces the variables, and `captures` completes closures.

`diagnostics` decides whether a failure is an error, or an unknown since something was not seen.
"""
