"""One module for each `aed` command, holding a function called `command`.

`aed --help` imports them all, so each imports what is heavy inside that function.
"""
