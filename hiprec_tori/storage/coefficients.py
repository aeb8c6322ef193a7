"""Read the coefficients of a power series from a text file. docs/files.md lists the forms."""

import re
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import acb, arb

from hiprec_tori.balls.convert import rational_ball
from hiprec_tori.balls.precision import precision
from hiprec_tori.disk import PathName, read_text
from hiprec_tori.errors import InputError, quoted
from hiprec_tori.storage.cells import Row, Sheet, is_number, read_sheet
from hiprec_tori.storage.literals import ZERO, Literal, Real, parse_literal

_INDEX_NAMES = {"n", "k", "i", "j", "m", "index", "idx", "order", "power", "degree", "term"}
_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"  # 1,234,567 with any mark between the groups


class _LineError(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def read_coefficients(path: PathName, *, column: str | None = None) -> list[Any]:
    """The coefficients in a text file, from order 0, as `pade_approximant` takes them.

    Integers, fractions and plain decimals are exact. A number that states its own error is a
    ball. `column` names the column to read when the table holds several series.
    """
    sheet = read_sheet(read_text(path))
    if not sheet.rows:
        raise InputError(f"{path} holds no coefficients; write one number a line, from order 0")
    try:
        literals = _literals(sheet, column)
    except _LineError as error:
        raise InputError(f"{path}, {error}") from None
    return [_number(literal) for literal in literals]


def _literals(sheet: Sheet, column: str | None) -> list[Literal]:
    rows = _with_decimal_points(sheet.rows)
    names = _names(sheet.header, _width(rows))
    width = len(names)
    rows = [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
    # A column is left out if it is empty, or has a name and no number: it holds remarks.
    used = [
        c
        for c in range(width)
        if width == 1
        or _role(names[c])
        or any((is_number if names[c] else bool)(row.cells[c]) for row in rows)
    ]
    if width > 1 or (names[0] in _INDEX_NAMES and _counts(rows, 0)):
        indices = [c for c in used if names[c] in _INDEX_NAMES][:1]
        if len(used) > 1 and not _role(names[used[0]]) and _counts(rows, used[0]):
            indices.append(used[0])
        if indices:
            rows = _in_order(rows, indices[0])
            used = [c for c in used if c not in indices]
    if column is not None:
        used = _chosen(used, names, column, rows[0].line)
    columns = {_role(names[c]): c for c in used}
    if len(used) == 1 and set(columns) <= {"", "re", "mid", "re mid"}:
        return [_parse(row, used[0]) for row in rows]
    if len(columns) < len(used) or not _complete(set(columns)):
        raise _LineError(rows[0].line, _ambiguity(sheet, [names[c] for c in used]))
    return [_assemble(row, columns) for row in rows]


def _with_decimal_points(rows: list[Row]) -> list[Row]:
    """Rewrite decimal commas as points and drop the marks between groups of digits."""
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    with_comma = [
        (line, cell) for line, cell in cells if re.search(r"\d,\d", cell) and not is_number(cell)
    ]
    proof = [
        cell
        for _, cell in with_comma
        if not re.fullmatch(_GROUPED.format(",") + r"(\.\d*)?", cell)
        and is_number(cell.replace(".", "").replace(" ", "").replace(",", "."))
    ]
    comma_is_decimal = bool(proof)
    points = [(line, cell) for line, cell in cells if "." in cell and re.match(r"[-+\d.]", cell)]
    if comma_is_decimal:
        for line, cell in points:
            if not re.fullmatch(_GROUPED.format(r"\.") + r"(,\d*)?", cell):
                raise _LineError(
                    line,
                    f"{quoted(cell)} has a decimal point but {quoted(proof[0])} has a decimal "
                    "comma; use one of the two throughout",
                )
    elif with_comma and not points and re.fullmatch(r"[-+]?\d+,\d+", with_comma[0][1]):
        line, cell = with_comma[0]
        raise _LineError(
            line, f"{quoted(cell)} could hold a decimal comma or a thousands mark; use a point"
        )
    marks, decimal = (r"[. ']", ",") if comma_is_decimal else (r"[, ']", r"\.")
    grouped = re.compile(_GROUPED.format(marks) + rf"({decimal}\d*)?")

    def rewrite(cell: str) -> str:
        if grouped.fullmatch(cell):
            cell = re.sub(marks, "", cell)
        return cell.replace(",", ".") if comma_is_decimal and not is_number(cell) else cell

    return [Row(row.line, [rewrite(cell) for cell in row.cells]) for row in rows]


def _width(rows: list[Row]) -> int:
    width = max(len(row.cells) for row in rows)
    full = [row for row in rows if len(row.cells) == width]
    if len(full) <= len(rows) / 2 and any(is_number(row.cells[-1]) for row in full):
        raise _LineError(
            full[0].line,
            f"has {width} columns, more than other lines; write one coefficient a line",
        )
    return width


def _names(header: Row | None, width: int) -> list[str]:
    names = [cell.casefold() for cell in header.cells] if header else []
    last_is_empty = len(names) > width and all(n in _INDEX_NAMES or _role(n) for n in names[:width])
    return names if len(names) == width or last_is_empty else [""] * width


def _role(name: str) -> str:
    """The part of a number that a column of this name holds, such as "im" or "re rad"."""
    words = set(re.findall("[a-z]+", name))
    parts = {
        "re": {"re", "real"},
        "im": {"im", "imag", "imaginary"},
        "mid": {"mid", "midpoint"},
        "rad": {"rad", "radius"},
    }
    return " ".join(part for part, spellings in parts.items() if words & spellings)


def _complete(roles: set[str]) -> bool:
    return roles in (
        {"re", "im"},
        {"mid", "rad"},
        {"", "rad"},
        {"re mid", "re rad", "im mid", "im rad"},
    )


def _counts(rows: list[Row], column: int) -> bool:
    """Whether a column mostly counts upward, as an index would."""
    orders = [_order(row.cells[column]) for row in rows]
    steps = [a is not None and b == a + 1 for a, b in pairwise(orders)]
    return orders[0] in (0, 1) and sum(steps) >= len(steps) / 2


def _order(cell: str) -> int | None:
    try:
        value = parse_literal(cell.removesuffix(":"))
    except ValueError:
        return None
    whole = value == Literal(Real(Fraction(int(value.re.mid))))
    return int(value.re.mid) if whole and 0 <= value.re.mid < 10**9 else None


def _in_order(rows: list[Row], index: int) -> list[Row]:
    by_order: dict[int, Row] = {}
    for row in rows:
        order = _order(row.cells[index])
        if order is None:
            raise _LineError(row.line, f"{quoted(row.cells[index])} is not an order (0, 1, 2, ...)")
        if order in by_order:
            raise _LineError(row.line, f"order {order} is also on line {by_order[order].line}")
        by_order[order] = row
    for expected, order in enumerate(sorted(by_order)):
        if order != expected:
            advice = "or renumber the rows from 0" if expected == 0 else "even if it is 0"
            raise _LineError(
                by_order[order].line,
                f"order {order} is there but order {expected} is missing; add it, {advice}",
            )
    return [by_order[order] for order in range(len(rows))]


def _chosen(used: list[int], names: list[str], column: str, line: int) -> list[int]:
    """The column of that name, or the columns of its parts: "u" picks "u mid" and "u rad"."""
    name = column.strip().casefold()
    chosen = [
        c
        for c in used
        if names[c] == name or (_role(names[c]) and re.match(re.escape(name) + "[ _]", names[c]))
    ]
    if not chosen:
        known = ", ".join(names[c] for c in used if names[c]) or "none has a name"
        raise _LineError(line, f"no column is called {quoted(column)} (columns: {known})")
    return chosen


def _ambiguity(sheet: Sheet, names: list[str]) -> str:
    if not names:
        return "has an order but no coefficient"
    if all(names):
        return f"several columns could be the series ({', '.join(names)}); pick one with --column"
    cause = f"cannot tell what its {len(names)} columns of numbers are"
    if sheet.separator == "," and len(sheet.rows[0].cells) == 2:
        cause += ", or whether the comma is a decimal mark"
    return f'{cause}; keep one column with decimal points, or add a header such as "n, re, im"'


def _parse(row: Row, column: int) -> Literal:
    cell = row.cells[column]
    if not cell:
        raise _LineError(row.line, "a value is missing; write 0 if it is zero")
    try:
        return parse_literal(cell)
    except ValueError as error:
        advice = "; start the line with # if it is a remark" if " " in cell else ""
        raise _LineError(row.line, f"{quoted(cell)} {error}{advice}") from None


def _assemble(row: Row, columns: dict[str, int]) -> Literal:
    parts = {}
    for role, column in columns.items():
        value = _parse(row, column)
        if value.im != ZERO or ("rad" in role and value.re.mid < 0):
            raise _LineError(row.line, f"{quoted(row.cells[column])} cannot be the {role} part")
        parts[role] = value.re

    def real(middles: tuple[str, ...], radii: tuple[str, ...]) -> Real:
        middle = next((parts[role] for role in middles if role in parts), ZERO)
        radius = next((parts[role] for role in radii if role in parts), ZERO)
        return Real(middle.mid, middle.rad + radius.mid + radius.rad)

    return Literal(
        real(("", "re", "mid", "re mid"), ("rad", "re rad")), real(("im", "im mid"), ("im rad",))
    )


def _number(literal: Literal) -> Any:
    """A Fraction, a pair of them for an exact complex number, or a ball."""
    real, imaginary = literal
    if not (real.rad or imaginary.rad):
        return (real.mid, imaginary.mid) if imaginary.mid else real.mid
    # Enough bits that rounding a midpoint adds next to nothing to the stated radius.
    ratio = max(abs(real.mid), abs(imaginary.mid)) / min(x.rad for x in literal if x.rad)
    with precision(int(ratio).bit_length() + 64):
        x, y = (rational_ball(part.mid) + arb(0, 1) * rational_ball(part.rad) for part in literal)
    return x if imaginary == ZERO else acb(x, y)
