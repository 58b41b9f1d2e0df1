"""A table of heights, as programs, people and spreadsheets write it."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from ..errors import FileError
from ..spatial import Array

MAX_SIDE = 3000
_HOLES = {"", "nan", "na", "n/a", "#n/a", "#nv", "null"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.I | re.A)
_MOST_TITLE_LINES = 5


def check_size(rows: int, columns: int, path: Path, line: int | None = None) -> None:
    if max(rows, columns) > MAX_SIDE:
        problem = f"is past the limit of {MAX_SIDE} x {MAX_SIDE} points; crop it or thin it out"
        raise FileError(path, problem, line)


def parse_table(text: str, path: Path) -> Array:
    """Return the rows of numbers, with NaN for empty cells.

    Title lines and blank lines are skipped. A line of separators alone is a row of holes
    between other rows, and a spreadsheet's blank line before or after them.
    """
    lines = []
    for number, line in enumerate(re.finditer(r"^.*$", text, re.M), 1):
        if line[0].strip(" \xa0") and not re.match(r"\s*#(\s|$)", line[0]):
            lines.append((number, line[0].replace("\u2212", "-").replace("\xa0", " ")))
            check_size(len(lines) - _MOST_TITLE_LINES, 0, path, number)
    while lines and not lines[-1][1].strip(' \t;,|"'):
        lines.pop()
    if not lines:
        raise FileError(path, "holds no heights")
    separator = _separator(lines[-1][1])
    rows: list[Array] = []
    open_ended = True
    for index, (number, content) in enumerate(lines):
        cells = _cells(content, separator, path, number)
        if not rows and index < _MOST_TITLE_LINES:
            words = [cell for cell in cells if cell.lower() not in _HOLES]
            if (words or not any(cells)) and not any(map(_NUMBER.fullmatch, words)):
                continue
        if rows and len(cells) != len(rows[0]):
            problem = f"has {len(cells)} values, and the rows above have {len(rows[0])}"
            raise FileError(path, f"{problem}; a hole is an empty cell or NaN", number)
        rows.append(_numbers(cells, path, number))
        open_ended = open_ended and not cells[-1]
    if not rows:
        raise FileError(path, "holds no heights")
    check_size(len(rows), 0, path)
    return np.array(rows)[:, : -1 if open_ended else None]  # Some end each line with a separator.


def _separator(line: str) -> str:
    for separator in ";\t|":
        if separator in line:
            return separator
    spaced = re.search(r"\w +[-+.\w]", line)
    return "," if "," in line and not spaced else " "


def _cells(line: str, separator: str, path: Path, number: int) -> list[str]:
    if separator == " ":
        cells = line.split(None, MAX_SIDE)
    elif '"' in line:
        check_size(0, line.count(separator) // 2, path, number)
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise FileError(path, str(error), number) from None
    else:
        cells = line.split(separator, MAX_SIDE)
    check_size(0, len(cells), path, number)
    return [cell.strip() for cell in cells]


def _numbers(cells: list[str], path: Path, line: int) -> Array:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        pass
    values = []
    for column, cell in enumerate(cells, 1):
        if cell.lower() in _HOLES:
            values.append(math.nan)
        elif _NUMBER.fullmatch(cell):
            values.append(float(cell.replace(",", ".")))
        else:
            problem = f"column {column} holds '{cell[:30]}'. Valid: a height in m, NaN or nothing"
            raise FileError(path, problem, line)
    return np.array(values)
