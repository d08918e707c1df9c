"""Type terms, declared signatures, trait solving and layout. Never looks inside a body."""
