"""Find the table in a text file: drop comments and titles, and split lines into cells."""

import re
from typing import NamedTuple

from hiprec_tori.storage.literals import parse_literal, respell

# A spreadsheet's #N/A or #DIV/0! is a missing value: as a comment it would shift every order.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|##+$)|(?:^|(?<=\s))(?:%|!|//)|\(\*")
_NOT_A_TITLE = re.compile(
    r"[-+(\[{.\s]*(?:\d(?!d\b)|\+/-|#|(?:nan|inf|infinity|indeterminate|pi|e|na|n/a|null|none)$"
    r"|(?:sqrt|exp|log|sin|cos|pi)\s*[(\[*/^][^a-z]*$|complex\[|(?:about|approx)\W+\d)"
    r"|(?:[^\s\d=]{1,3}\d*\.|[^\s\da-z]+)\d\S*$"  # a stray character before a number
)
_GROUP = r'"[^"]*"|\[[^\]]*\]|\([^)]*\)'


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """`header` is the last title, or else the last comment, above the data."""

    header: Row | None
    rows: list[Row]
    separator: str


def read_sheet(text: str) -> Sheet:
    lines, titles, comments = _data_lines(respell(text))
    if not lines:
        return Sheet(None, [], "")
    if items := _list_items(lines):
        return Sheet(None, items, "")
    separator = _separator(lines, titles[-1] if titles else None)
    rows = [Row(number, _split(text, separator)) for number, text in lines]
    above = (titles or comments)[-1:]
    header = next((Row(number, _split(text, separator)) for number, text in above), None)
    if (
        len(rows) > 1 and rows[0].cells == ["", "0"] and rows[1].cells[0] == "0"
    ):  # unnamed, by pandas
        header, rows = None, rows[1:]
    headed = bool(titles) and header is not None and len(header.cells) == len(rows[0].cells)
    if len(rows) == 1 and not headed:  # all the coefficients on one line
        return Sheet(None, [Row(rows[0].line, [cell]) for cell in rows[0].cells], separator)
    return Sheet(header, rows, separator)


def is_number(cell: str) -> bool:
    try:
        parse_literal(cell)
    except ValueError:
        return False
    return True


def _data_lines(text: str) -> tuple[list[Line], list[Line], list[Line]]:
    """The lines of data, and the titles and the comments that come before them."""
    data: list[Line] = []
    titles: list[Line] = []
    comments: list[Line] = []
    text = re.sub(r"\(\*.*?\*\)", lambda match: "\n" * match[0].count("\n"), text, flags=re.DOTALL)
    carried = ""
    for number, line in enumerate(text.split("\n"), start=1):
        line, *comment = _COMMENT.split(line, maxsplit=1)
        if line.endswith("\\"):  # Mathematica and bc wrap long numbers
            carried += line[:-1].lstrip()
            continue
        line, carried = (carried + line.lstrip() if carried else line), ""
        if not line.strip(' \t,;|"-=:+_*`'):  # blank, or a rule under the header
            if data and line.strip() in ("-", "--", '""'):
                data.append(Line(number, line))  # marks a missing value
            elif comment and not data:
                comments.append(Line(number, comment[0]))
        elif data or not _is_title(line):
            data.append(Line(number, line))
        else:
            titles.append(Line(number, line))
    if carried:
        data.append(Line(number, carried + "\\"))
    return data, titles, comments


def _is_title(line: str) -> bool:
    """Text that could be a mistyped first coefficient is no title: it must be reported."""
    cells = [cell.strip(" \"'").lower() for cell in re.split(r"[\t,;|]", line)]
    cells = [cell for cell in cells if cell]
    if not cells or _NOT_A_TITLE.match(cells[0]) or is_number(line):
        return False
    return not all(map(is_number, cells))


def _list_items(lines: list[Line]) -> list[Row]:
    """The items of `{a, b, ...}` or `[a, b, ...]`, over any number of lines."""
    whole = " ".join(line.text for line in lines).strip().removesuffix(";")
    if whole[:1] + whole[-1:] not in ("{}", "[]"):
        return []
    inside = re.sub(r"\[[^\[\]]*\]", "", whole[1:-1])
    if "," not in inside or re.search(r"[\[\]{}]", inside):
        return []
    starts = []  # the line on which each item starts
    for number, text in lines:
        starts += [number] * text.count(",")
    items = _split(whole[1:-1], ",")
    starts += [lines[-1].number] * len(items)
    return [Row(number, [item]) for number, item in zip(starts, items, strict=False)]


def _separator(lines: list[Line], title: Line | None) -> str:
    """The column separator; "" for a single column."""
    if all(is_number(line.text) for line in lines):
        return ""
    bare = [re.sub(_GROUP, "0", line.text).strip() for line in lines]
    for separator in ";\t|":
        if any(separator in text for text in bare):
            return separator
    spaced = sum(len(_split(text, " ")) > 1 for text in bare) > len(bare) / 2
    commas = [text for text in bare if "," in text]
    if not commas:
        return " " if spaced else ""
    inner = all(not re.search(r"(?<!\d),|,(?!\d)", text) for text in commas)
    if inner and _commas_are_decimal(bare, spaced, title):
        return " " if spaced and not any(re.match(r"-?\d+ \d{3},", t) for t in commas) else ""
    return ","


def _commas_are_decimal(bare: list[str], spaced: bool, title: Line | None) -> bool:
    """Whether commas, all of them between digits, are decimal marks and not separators."""
    words = [word for text in bare for word in re.split(r"\s+|(?<=\d)[-+]", text)]
    if any(word.count(",") > 1 or "/" in word.partition(",")[2] for word in words):
        return False
    if any("." in text for text in bare) or (title and re.fullmatch(r"[^,]*,[^,]+", title.text)):
        return False
    if all(text.partition(",")[0] == str(n) for n, text in enumerate(bare)):
        return False  # an index column
    plain = sum("," not in text for text in bare)
    indexed = sum(text.partition(",")[0] == str(n) for n, text in enumerate(bare) if "," in text)
    if indexed > max(2, len(bare) / 2):
        return False  # an index column with a faulty row
    return spaced or plain > 0 or any(re.search(r",0\d", text) for text in bare)


def _split(text: str, separator: str) -> list[str]:
    """Split outside quotes and brackets, and drop empty cells at the end."""
    if separator == " ":
        text = re.sub(r"\s+(\+/-|[-+*/])\s+", r"\1", text)
        text = re.sub(r"(\d[-+][\d./]+) (?=[Iij]\b)|(\d) (?=E[-+]?\d)", r"\1\2", text)
        cells = re.findall(rf"(?:{_GROUP}|\S)+", text)
    elif separator:
        text = text.strip().strip("|") if separator == "|" else text
        mark = re.escape(separator)
        cells = re.findall(rf"((?:{_GROUP}|[^{mark}])*){mark}", text + separator)
    else:
        cells = [text]
    cells = [re.sub(r"""^=?["']|["']$""", "", cell.strip()).strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
