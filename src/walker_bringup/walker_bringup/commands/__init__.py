"""One module a command. Each has a `command`, which is a function or a `typer.Typer`.

A module imports what only its own work needs inside its functions, so that `walker` starts fast.
"""
