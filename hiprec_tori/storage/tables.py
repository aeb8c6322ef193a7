"""A result's tables as one rectangular CSV file, with every digit."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from flint import acb, arb

from hiprec_tori.balls.text import ball_json
from hiprec_tori.disk import PathName, replacing
from hiprec_tori.errors import InputError, quoted
from hiprec_tori.results import Estimate, Result, Table, cell_text

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


def export_csv(result: Result, path: PathName, *, table: str | None = None) -> None:
    """Write a result's tables of rows, or only those with ``table`` in their title.

    A ball takes the columns ``NAME mid`` and ``NAME rad``. If several tables are written, a first
    column names the table of each row.
    """
    if not isinstance(result, Result):
        raise InputError(f"export_csv takes a result and a path, not a {type(result).__name__}")
    tables = _chosen(result.tables(), table)
    rows = [
        ({"table": _as_text(part.title)} if len(tables) > 1 else {}) | row
        for part in tables
        for row in _flat_rows(part)
    ]
    names = list(dict.fromkeys(name for row in rows for name in row)) or list(tables[0].columns)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_as_text, names))
    writer.writerows([row.get(name, "") for name in names] for row in rows)
    # Spreadsheets read Greek letters only after a byte-order mark; other programs prefer none.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    with replacing(path) as file:
        file.write(text.getvalue().encode(encoding, "backslashreplace"))


def _chosen(tables: list[Table], word: str | None) -> list[Table]:
    if word is None:
        return [table for table in tables if table.columns] or tables
    same = [table for table in tables if table.title.casefold() == word.casefold()]
    chosen = same or [table for table in tables if word.casefold() in table.title.casefold()]
    if not chosen:
        titles = "; ".join(table.title for table in tables)
        raise InputError(f"no table has {quoted(word)} in its title; the titles are: {titles}")
    return chosen


def _flat_rows(table: Table) -> list[dict[str, str]]:
    """Each row as text by column name. A list of (label, value) pairs makes one row."""
    rows = [list(zip(table.columns, row, strict=False)) for row in table.rows]
    if not table.columns:
        rows = [[(str(label), value) for label, value in table.rows]]
    return [dict(part for name, cell in row for part in _parts(name, cell)) for row in rows]


def _parts(name: str, cell: Any) -> Iterator[tuple[str, str]]:
    match cell.tolist() if hasattr(cell, "dtype") else cell:
        case None:
            pass
        case arb():
            yield from ((f"{name} {part}", text) for part, text in ball_json(cell).items())
        case acb() | complex():
            yield from _parts(f"{name} re", cell.real)
            yield from _parts(f"{name} im", cell.imag)
        case Estimate():
            yield from _parts(name, cell.value)
            yield from _parts(f"{name} lower", cell.lower)
            yield from _parts(f"{name} upper", cell.upper)
        case [item]:
            yield from _parts(name, item)
        case [*items]:
            for place, item in enumerate(items):
                yield from _parts(f"{name} {place}", item)
        case float(number):
            yield name, repr(number)
        case other:
            yield name, _as_text(cell_text(other))


def _as_text(text: str) -> str:
    """Mark with an apostrophe what a spreadsheet would run as a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if risky else text
