"""A task for workers, in a module that they can import."""

import os


def name_or_death(parent, victim, definition):
    if definition is victim and os.getpid() != parent:
        os._exit(1)
    return definition.name
