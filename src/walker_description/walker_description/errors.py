"""The errors that walker raises for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class WalkerError(ValueError):
    """Bad input. The message names the cause and, where there is one, the mend."""


class FileError(WalkerError):
    """A file is missing or cannot be understood."""

    def __init__(self, path: object, problem: str, line: int | None = None) -> None:
        super().__init__(f"{path}{f', line {line}' if line else ''}: {problem}")
        self._arguments = (path, problem, line)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Errors cross process boundaries in parallel runs.
        return type(self), self._arguments


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the valid ones."""
    choices = list(valid)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    return f"unknown {kind} '{name}'.{hint} Valid: {', '.join(choices) or 'none'}"
