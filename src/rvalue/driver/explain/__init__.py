"""`explain`: what `semantics` knows of a body, as plain data about the code that the user wrote."""
