"""One module for each command, with the click command as `command`.

A command returns its exit status. It imports the analysis inside its function, since `--help`
and shell completion import every module here.
"""
