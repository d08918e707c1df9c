"""Type inference: turns a resolved body into the typed tree of `typed.py`.

It makes every implicit operation explicit, and knows nothing of temporaries or their scopes.
"""
