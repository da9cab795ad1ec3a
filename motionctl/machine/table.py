"""CSV files as spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence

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


def read_table(path: str, columns: Collection[str], required: Collection[str] = ()) -> list[Row]:
    """Each row's line number, and its non-empty cells by column. Numbers come with a decimal point.

    A unit in a heading, as in `position (mm)`, is added to the bare numbers under it.
    """
    text = read_text(path)
    separator, first, headings = _find_header(text, columns, path)
    names = _check_header([name for name, _ in headings], columns, required, f"{path}:{first}")
    rows: list[Row] = []
    for line, cells in _records(text, separator, path):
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
    _spell_numbers(rows, dict(headings), separator, path)
    return rows


def _records(text: str, separator: str, path: str) -> Iterator[tuple[int, list[str]]]:
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"{path}:{line}: {error}.", "Look for a quote that is not closed.") from None


def _find_header(text: str, columns: Collection[str], path: str) -> tuple[str, int, list[tuple[str, str]]]:
    """The separator, line and (name, unit) headings of the first row that names the most columns."""
    best: tuple[str, int, list[tuple[str, str]]] = ("", 0, [])
    most = 0
    for separator in ",;\t|":
        for _, (line, cells) in zip(range(_TITLE_ROWS), _records(text[:100_000], separator, path), strict=False):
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
    clear = (digits for *_, digits, _ in numbers if not _TWO_WAYS.fullmatch(digits))
    marks = {mark for digits in clear if (mark := _decimal_mark(digits))} or ({"."} if separator == "," else set())
    for line, row, name, digits, unit in numbers:
        if (doubt := _TWO_WAYS.fullmatch(digits)) and marks != {doubt[1]}:
            raise FileError(
                f"{path}:{line}: {name} {row[name]} is ambiguous: '{doubt[1]}' can mark decimals or thousands.",
                f"Write {digits.replace(doubt[1], '')} for thousands, or {digits}0 for decimals.",
            )
        mark = _decimal_mark(digits)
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
    return csv_text(
        [cell if re.fullmatch(r"-?\d+(\.\d+)?|[^\W\d].*|", cell) else f"'{cell}" for cell in row] for row in rows
    )


def write_table(path: str, rows: Iterable[Sequence[str]], notify: Notify = None) -> None:
    text = table_text(rows)
    write_file(path, text.encode("ascii" if text.isascii() else "utf-8-sig"), notify)  # Excel needs the mark
