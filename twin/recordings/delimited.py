"""The layout of a table of numbers in text, whatever its separator, decimal mark and title rows."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from twin.core.channels import is_electrode, role
from twin.core.errors import InputError
from twin.recordings.timestamps import CLOCK_TIME

_SEPARATORS = (",", "\t", ";", "|", " ")
COMMENT_MARKS = ("#", "%")
_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf)", re.I | re.A)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[u\u00b5\u03bcm]?V|(micro|milli)?volts?|m?s|sec(onds?)?|rad(ians?)?|deg|-", re.I
)
_MISSING = ("", "na", "n/a", "#n/a", "null", "none")
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A)")
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class DelimitedTable:
    """The layout of a table.

    Attributes
    ----------
    preamble
        The text above the table.
    names
        The header's cells, or none without a header.
    with_numbers
        The columns in which a number was seen.
    with_clock_times
        Those that hold times of day.
    first
        The index of the first line below the header.
    filled
        The cells that a row must have. Later ones are often empty, and may be left off.
    """

    separator: str
    decimal: str
    preamble: str
    names: list[str]
    with_numbers: frozenset[int]
    with_clock_times: frozenset[int]
    first: int
    width: int
    filled: int

    def split(self, line: str) -> list[str]:
        """Return a line's cells, without their quotes and padding."""
        return _split(line, self.separator)

    def row(self, line: str) -> list[str]:
        """Return a line's cells, or none if it is empty or a comment."""
        cells = self.split(line)
        return cells if any(cells) and not _is_comment(cells) else []

    def number(self, cell: str) -> float:
        """Read a cell. An empty one is NaN, and one with the other decimal mark a ValueError."""
        if self.decimal == ",":
            cell = cell.replace(".", "?").replace(",", ".")
        try:
            return float(cell)
        except ValueError:
            return float("nan" if cell.lower() in _MISSING else cell.replace("\u2212", "-"))


def parse_table(text: str) -> DelimitedTable:
    """Work out the layout from a file's start: from its second half, which no title reaches."""
    lines = text.split("\n")
    used = [line for line in lines if line.strip(' \t,;|"') and not line.startswith(COMMENT_MARKS)]
    sample = used[len(used) // 2 :][:_SAMPLE_LINES]
    separator = _find_separator(sample)
    rows = [_split(line, separator) for line in sample]
    counts = Counter(
        column for row in rows for column, cell in enumerate(row) if _NUMBER.fullmatch(cell)
    )
    numeric = sorted(column for column, count in counts.items() if count >= 0.9 * len(rows))
    if not numeric:
        raise InputError("it holds no table of numbers")

    numbers = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    commas, points = (sum(mark in cell for cell in numbers) for mark in ",.")
    header, first, names = _find_header(lines, separator, numeric)
    lengths = Counter(len(_without_empty_end(row)) for row in rows)
    usual = lengths.most_common(1)[0][0]
    return DelimitedTable(
        separator,
        decimal="," if commas > points else ".",
        preamble="\n".join(lines[:header]),
        names=[unicodedata.normalize("NFKC", name) for name in names],
        with_numbers=frozenset(counts) | _columns_with_digits(rows),
        with_clock_times=frozenset(
            column for row in rows for column, cell in enumerate(row) if CLOCK_TIME.search(cell)
        ),
        first=first,
        width=len(names) or usual,
        filled=min(usual, numeric[-1] + 1) if len(lengths) > 1 else usual,
    )


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"a line is not valid CSV: {error}") from error
    return [cell.strip() for cell in cells]


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def _without_empty_end(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _find_separator(lines: Sequence[str]) -> str:
    if all(";" in line for line in lines):
        return ";"
    return max(_SEPARATORS, key=lambda separator: _share_of_numbers(lines, separator))


def _share_of_numbers(lines: Sequence[str], separator: str) -> float:
    cells = [cell for line in lines for cell in _split(line, separator) if cell]
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) / max(len(cells), 1)


def _columns_with_digits(rows: Sequence[list[str]]) -> set[int]:
    """Find numbers in forms that are refused, so that their columns are not passed over as text."""
    cells = {pair for row in rows for pair in enumerate(row) if re.match(r"\W?\d", pair[1])}
    variety = Counter(column for column, _ in cells)
    # Labels such as "10Hz" have letters, and few values.
    return {
        column for column, cell in cells if variety[column] > 10 or cell.upper() == cell.lower()
    }


def _find_header(
    lines: Sequence[str], separator: str, numeric: Sequence[int]
) -> tuple[int, int, list[str]]:
    """Return the line of the header, the first line below it, and the columns' names."""
    header: tuple[int, int, list[str]] | None = None
    for index, line in enumerate(lines):
        cells = _split(line, separator)
        if len(cells) <= numeric[-1]:
            continue
        commented = _is_comment(cells)
        if commented:  # As numpy writes a header.
            cells = _split(line.lstrip("#% "), separator)
        values = [cells[column] for column in numeric if column < len(cells)]
        words = [cell for cell in values if cell and not _NUMBER.fullmatch(cell)]
        if not header and _is_numbering(cells):
            return index, index + 1, cells
        if all(values) and not words and not commented:
            return header or (index, index, [])
        if header and any(map(_UNIT.fullmatch, words)) and not any(map(_NUMBER.fullmatch, values)):
            header = (header[0], index + 1, _with_units(header[2], cells))
        elif header and not commented and _is_row(values, header[2]):
            return header
        elif _is_header(values, words) and not (commented and (header or "=" in line)):
            header = (index, index + 1, _without_empty_end(cells))
    raise InputError("it holds no full row of numbers")


def _is_row(values: Sequence[str], names: Sequence[str]) -> bool:
    """Recognise a first row with a bad value in it, below a header that is beyond doubt."""
    is_header = any(role(name) == "time" or is_electrode(name) for name in names)
    numbers = sum(bool(_NUMBER.fullmatch(value)) for value in values)
    return is_header and all(values) and 0 < numbers == len(values) - 1


def _is_numbering(cells: list[str]) -> bool:
    """Recognise the header that pandas gives to columns without names."""
    numbered = cells if cells[0] else cells[1:]
    return len(numbered) > 3 and numbered == [str(number) for number in range(len(numbered))]


def _with_units(names: list[str], cells: list[str]) -> list[str]:
    units = [cell.strip("()[]-") for cell in cells] + [""] * len(names)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _is_header(values: Sequence[str], words: Sequence[str]) -> bool:
    """Tell names from a padded title, and from a first row with one bad value in it."""
    if not all(values[1:]):  # The first column may be an index without a name.
        return False
    words = [word for word in words if word.lower() not in _MISSING]
    return 2 * len(words) >= len(values) or any(role(word) != "eeg" for word in words)
