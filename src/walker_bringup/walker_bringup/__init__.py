"""The `walker` command."""
