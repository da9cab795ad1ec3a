"""CSV files as spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

from motionctl.errors import FileError, did_you_mean
from motionctl.storage.text import UNREADABLE, fold, read_text, unreadable
from motionctl.storage.user_files import Notify, write_file

Row = tuple[int, dict[str, str]]

MOST_ROWS = 10_000
REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks", "description")  # columns that are skipped
_TITLE_ROWS = 50
_HEADING = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?")  # position (mm)
_NUMBER = re.compile(r"([+-]?\s*(?:\d[\d.,' ]*\d|\d|[.,]\d+))\s*([^\d.,]*)")
_TWO_WAYS = re.compile(r"[+-]?\s*[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234
_GROUPED = re.compile(r"[+-]?\s*[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")  # 1,250,000 and 1,250.5
_TOTAL = re.compile(
    r"((grand |sub[ -]?)?totals?|sum|average|summe|gesamt|合計|合计|總計|总计|総計|小計|小计|합계|총계|소계) ?:?"
)


def read_table(path: str, columns: Collection[str], required: Collection[str] = (), notify: Notify = None) -> list[Row]:
    """Each row's line number, and its non-empty cells by column. Numbers come with a decimal point.

    A unit in a heading, as in `position (mm)`, is added to the bare numbers under it.
    """
    text = read_text(path, notify)
    separator, first, headings = _find_header(text, columns, path)
    names = _check_header([name for name, _ in headings], columns, required, f"{path}:{first}")
    rows: list[Row] = []
    for line, cells in _records(text, separator, path, len(names)):
        if line <= first or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if stray := [cell for n, cell in enumerate(cells) if cell and not (n < len(names) and names[n])]:
            raise FileError(
                f"{path}:{line}: '{stray[0][:40]}' is under no heading.",
                "Give its column a heading. A number with a comma in it needs quotes.",
            )
        if row := {name: cell for name, cell in zip(names, cells, strict=False) if cell and name in columns}:
            if any(UNREADABLE in cell for cell in row.values()):
                raise unreadable(path, line)
            rows.append((line, row))
        if len(rows) > MOST_ROWS:
            raise FileError(f"{path} has more than the limit of {MOST_ROWS} rows.")
    for name in required:
        _refuse_totals(rows, name, path)
    _spell_numbers(rows, dict(headings), separator, path)
    return rows


def _records(text: str, separator: str, path: str, width: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Given the table's `width`, a quote that swallows rows is refused."""
    lines = io.StringIO(text + "\n\n").readlines()  # so that a quote left open in the last row spans lines too
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if width and reader.line_num > line:
                _require_closed_quotes(lines[line - 1 : reader.line_num], cells, separator, width)
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise FileError(f"{path}:{line}: a quote in this row is not closed.", "Close it, or remove it.") from None


def _require_closed_quotes(lines: list[str], cells: list[str], separator: str, width: int) -> None:
    """Of a row that spans lines. A remark may, but not over what looks like the next rows."""
    trimmed = (re.sub(f'" +(?={re.escape(separator)}|$)', '"', line) for line in lines)
    list(csv.reader(trimmed, delimiter=separator, skipinitialspace=True, strict=True))
    for inner in (inner for cell in cells for inner in cell.split("\n")[1:]):
        if inner.count(separator) >= width - 1 and re.search(rf"{re.escape(separator)} *-?\d", inner):
            raise csv.Error


def _find_header(text: str, columns: Collection[str], path: str) -> tuple[str, int, list[tuple[str, str]]]:
    """The separator, line and (name, unit) headings of the first row that names the most columns."""
    best: tuple[str, int, list[tuple[str, str]]] = ("", 0, [])
    most = 0
    for separator in ",;\t|":
        for line, cells in islice(_records(text[:100_000], separator, path), _TITLE_ROWS):
            matches = (_HEADING.fullmatch(" ".join(fold(cell[:200]).split())) for cell in cells)
            headings = [(re.sub(r"[ -]", "_", found[1]), found[2] or "") for found in matches if found]
            if (known := len({name for name, _ in headings if name in columns})) > most:
                best, most = (separator, line, headings), known
    if not most:
        raise FileError(f"{path} has no row of headings.", f"The columns are {', '.join(columns)}.")
    return best


def _check_header(names: list[str], columns: Collection[str], required: Collection[str], where: str) -> list[str]:
    for name in names:
        if name in columns and names.count(name) > 1:
            raise FileError(f"{where}: there are two columns named {name}.")
        if name and name not in columns and name not in REMARKS and not name.startswith("#"):
            hint = did_you_mean(name, columns) or f"The columns are {', '.join(columns)}."
            raise FileError(f"{where}: '{name}' is not a column.", f"{hint} To have one skipped, begin it with #.")
    if missing := [name for name in required if name not in names]:
        raise FileError(f"{where}: there is no column named {missing[0]}.", f"It needs {', '.join(required)}.")
    return names


def _refuse_totals(rows: Sequence[Row], key: str, path: str) -> None:
    """A spreadsheet begins the word with a capital. In lower case it is a name, unless the row is the sum."""
    sums: dict[str, Decimal] = {}
    for line, row in rows:
        numbers = {name: Decimal(cell) for name, cell in row.items() if re.fullmatch(r"-?\d+(\.\d+)?", cell)}
        word = row.get(key, "")
        if _TOTAL.fullmatch(fold(word)):
            is_sum = any(sums.get(name) == number for name, number in numbers.items())
            if is_sum or not word.islower():
                raise FileError(
                    f"{path}:{line}: the row '{word}' looks like a spreadsheet's total, not a {key}.",
                    f"Remove the row. If that is the {key}'s name, put an apostrophe before it.",
                )
        for name, number in numbers.items():
            sums[name] = sums.get(name, 0) + number


def _spell_numbers(rows: Sequence[Row], units: dict[str, str], separator: str, path: str) -> None:
    """What 1,234 means is taken from the file's other numbers, and is never guessed."""
    numbers = []
    for line, row in rows:
        for name, cell in row.items():
            if cell.startswith("'"):  # the spreadsheets' mark for text
                row[name] = cell[1:]
            elif re.fullmatch(r"-?[\d.,]+[eE][+-]\d+", cell):
                raise FileError(
                    f"{path}:{line}: {name} {cell} has an exponent, so the spreadsheet may have rounded it.",
                    "Format the column as plain numbers, and save it again.",
                )
            elif found := _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")):
                numbers.append((line, row, name, found[1], found[2]))
    clear = [digits for *_, digits, _ in numbers if not _TWO_WAYS.fullmatch(digits)]
    groupers = {found[1] for digits in clear if (found := _GROUPED.fullmatch(digits))}
    marks = {mark for digits in clear if (mark := _decimal_mark(digits))}
    if groupers:
        marks |= {"," if grouper == "." else "." for grouper in groupers}
    elif not marks and separator == ",":
        marks = {"."}
    for line, row, name, digits, unit in numbers:
        mark = _decimal_mark(digits)
        if _TWO_WAYS.fullmatch(digits) and marks != {mark}:
            if mark in marks or mark not in groupers:
                raise FileError(
                    f"{path}:{line}: {name} {row[name]} is ambiguous: '{mark}' can mark decimals or thousands.",
                    f"Write {digits.replace(mark, '')} for thousands, or {digits}0 for decimals.",
                )
            mark = ""
        whole, fraction = digits.rsplit(mark, 1) if mark else (digits, "")
        if re.fullmatch(r"[+-]?\s*(\d*|\d{1,3}([.,' ])\d{3}(\2\d{3})*)", whole):
            number = re.sub(r"[.,' ]", "", whole) + ("." + fraction if mark else "")
            if not unit or number != digits:  # a name such as 2nd stays as it is
                row[name] = f"{number} {unit or units[name]}".rstrip()


def _decimal_mark(digits: str) -> str:
    last = re.search(r"([.,])\d*$", digits)
    return last[1] if last and digits.count(last[1]) == 1 else ""


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    return stream.getvalue()


def table_text(rows: Iterable[Sequence[str]]) -> str:
    """Text that a spreadsheet could take for a formula gets an apostrophe, which `read_table` takes off again."""
    return csv_text([_as_cell(cell) for cell in row] for row in rows)


def _as_cell(text: str) -> str:
    plain = re.fullmatch(r"-?\d+(\.\d+)?|[^\W\d].*|", text) and not _TOTAL.fullmatch(fold(text))
    return str(text) if plain else f"'{text}"


def write_table(path: str, rows: Iterable[Sequence[str]], notify: Notify = None) -> None:
    text = table_text(rows)
    write_file(path, text.encode("ascii" if text.isascii() else "utf-8-sig"), notify)  # Excel needs the mark
