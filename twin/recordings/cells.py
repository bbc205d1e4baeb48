"""The cells of a table in text, gathered into columns a block of lines at a time.

NumPy's parser reads what is regular. Only lines that it refuses are split here, cell by cell.
"""

from array import array
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Samples
from twin.core.errors import InputError
from twin.recordings.delimited import COMMENT_MARKS, DelimitedTable
from twin.recordings.labels import LabelRun, spell_cell
from twin.recordings.timestamps import clock_time

_FEWEST_LINES = 32  # Fewer are not worth another try of the fast parser.
_LONGEST_FOOTER = 20  # Lines.
_SWAP_MARKS = str.maketrans(",.", ".,")
_FEWEST_ROWS_A_RUN = 10  # A column that changes more often holds no labels.


class BadCell(NamedTuple):
    """A cell that should hold a number and does not. It is read as NaN."""

    line: int
    text: str


class ColumnReader:
    """Reads some columns as numbers and the others as runs of one label.

    Parameters
    ----------
    numeric
        The columns of numbers or clock times.
    signals
        Those of them that may be EEG. A row with nothing in them is a marker's own.
    markers
        The columns of labels that are kept however often they change.
    """

    def __init__(
        self,
        table: DelimitedTable,
        numeric: Collection[int],
        signals: Collection[int],
        markers: Collection[int],
    ) -> None:
        self.n_rows = 0
        self.cautions: list[str] = []
        self.bad_cells: dict[int, BadCell] = {}
        self._table, self._signals, self._markers = table, signals, markers
        self._numbers = {column: array("d") for column in numeric}
        self._changes: dict[int, list[tuple[int, str]]] = {
            column: [] for column in range(table.width) if column not in numeric
        }
        self._own_rows: dict[int, list[LabelRun]] = {column: [] for column in self._changes}
        self._short_lines: list[tuple[int, int]] = []  # Each one's number, and that of its cells.

    def read(self, blocks: Iterable[str]) -> tuple[dict[int, Samples], dict[int, list[LabelRun]]]:
        """Return the numbers and the runs by column, from the whole file in blocks of lines."""
        done = 0
        for block in blocks:
            lines = block.removesuffix("\n").split("\n")
            above = max(self._table.first - done, 0)
            self._add_lines(lines[above:], done + above + 1)
            done += len(lines)
            for column in self._changes.keys() - set(self._markers):
                if len(self._changes[column]) > 1000 + self.n_rows / _FEWEST_ROWS_A_RUN:
                    del self._changes[column]
        if self._short_lines:
            self.cautions.append(
                f"the table is truncated or has a footer: from line {self._short_lines[0][0]} on, "
                "no line is a whole row, and all are left out"
            )
        numbers = {column: np.frombuffer(self._numbers.pop(column)) for column in [*self._numbers]}
        return numbers, {column: self._runs(column) for column in self._changes}

    def _add_lines(self, lines: list[str], first: int) -> None:
        if not any(map(str.strip, lines)):
            return
        if not self._short_lines and (rows := self._parse(lines)) is not None:
            self._add_rows(rows)
        elif len(lines) > _FEWEST_LINES:
            size = max(len(lines) // 8, _FEWEST_LINES)
            for start in range(0, len(lines), size):
                self._add_lines(lines[start : start + size], first + start)
        else:
            for number, line in enumerate(lines, first):
                self._add_line(line, number)

    def _parse(self, lines: list[str]) -> NDArray[np.void] | None:
        """Return the rows with a field a column, or None if any line is out of the ordinary."""
        table, text = self._table, "\n" + "\n".join(lines)
        separator, n_rows = table.separator, len(lines) - lines.count("")
        oddities = [*(f"\n{mark}" for mark in COMMENT_MARKS), *[' "'] * (separator != " ")]
        if any(oddity[-1] in text and oddity in text for oddity in oddities):
            return None
        width = len(table.split(next(filter(None, lines))))
        if width < max(table.filled, max(self._numbers, default=0) + 1):
            return None
        if table.decimal == ",":
            lines = text.translate(_SWAP_MARKS).split("\n")
            separator = separator.translate(_SWAP_MARKS)
        fields = [(str(column), self._field_type(column)) for column in range(width)]
        clocks: Any = dict.fromkeys(table.with_clock_times & self._numbers.keys(), clock_time)
        with suppress(ValueError):
            rows: NDArray[np.void] = np.loadtxt(
                lines, fields, comments=None, delimiter=separator.strip(" ") or None,
                converters=clocks or None, quotechar='"', ndmin=1,
            )  # fmt: skip
            surplus = [np.any(rows[name] != "") for name, _ in fields[table.width :]]
            if len(rows) == n_rows and not any(surplus):  # An open quote would swallow lines.
                return rows
        return None

    def _field_type(self, column: int) -> str:
        return "f8" if column in self._numbers else "O" if column in self._changes else "U1"

    def _add_rows(self, rows: NDArray[np.void]) -> None:
        for column, numbers in self._numbers.items():
            numbers.frombytes(rows[str(column)].tobytes())
        restore = _SWAP_MARKS if self._table.decimal == "," else {}
        for column in self._changes:
            cells = rows[str(column)] if column < len(rows[0]) else np.array([""])
            for row in (0, *(np.flatnonzero(cells[1:] != cells[:-1]) + 1).tolist()):
                self._add_cell(column, self.n_rows + row, cells[row].translate(restore))
        self.n_rows += len(rows)

    def _add_line(self, line: str, number: int) -> None:
        table = self._table
        if not (cells := table.row(line)):
            return
        if len(cells) < table.filled and len(self._short_lines) < _LONGEST_FOOTER:
            self._short_lines.append((number, len(cells)))  # It is an error once a row follows.
            return
        if self._short_lines or any(cells[table.width :]):
            number, count = [*self._short_lines, (number, len(cells))][0]
            raise InputError(
                f"line {number} has {count} cells, and the table has {table.width} columns"
            )
        cells += [""] * (table.width - len(cells))
        if not any(cells[column] for column in self._signals) and self._add_marker_row(cells):
            return
        for column, numbers in self._numbers.items():
            read: Callable[[str], float]
            read = clock_time if column in table.with_clock_times else table.number
            try:
                numbers.append(read(cells[column]))
            except ValueError:
                numbers.append(np.nan)
                self.bad_cells.setdefault(column, BadCell(number, cells[column][:40]))
        for column in self._changes:
            self._add_cell(column, self.n_rows, cells[column])
        self.n_rows += 1

    def _add_marker_row(self, cells: list[str]) -> bool:
        """Give the labels of a row without EEG to the next sample. False if it has none."""
        labels = {column: self._label(cells[column]) for column in self._markers}
        labels = {column: label for column, label in labels.items() if label not in ("", "0")}
        for column, label in labels.items():
            self._own_rows[column].append(LabelRun(self.n_rows, self.n_rows + 1, label))
        return bool(labels)

    def _add_cell(self, column: int, row: int, cell: str) -> None:
        changes = self._changes[column]
        if not changes or changes[-1][1] != cell:
            changes.append((row, cell))

    def _label(self, cell: str) -> str:
        return spell_cell(cell.strip(), self._table.number)

    def _runs(self, column: int) -> list[LabelRun]:
        changes = self._changes[column]
        labels = {cell: self._label(cell) for cell in {cell for _, cell in changes}}
        stops = [*(row for row, _ in changes[1:]), self.n_rows]
        runs = [
            LabelRun(start, stop, labels[cell])
            for (start, cell), stop in zip(changes, stops, strict=False)
            if labels[cell]
        ]
        return sorted(runs + self._own_rows[column], key=lambda run: run.start)
