"""What every result offers in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from twin.reports.tables import TextTable, aligned

if TYPE_CHECKING:
    from twin.reports.page import Figure

_MOST_ROWS = 60  # As many as pandas shows.


class Overview(NamedTuple):
    """A result at a glance. `remarks` say what it was measured on, and what to beware of."""

    title: str
    table: TextTable
    remarks: list[str]


class Viewable(ABC):
    """A result with a table, figures, and an HTML view for Jupyter."""

    @property
    @abstractmethod
    def table(self) -> list[dict[str, Any]]:
        """Rows of plain values, as ``pandas.DataFrame`` takes them."""

    def figures(self) -> "dict[str, Figure]":
        """Draw the figures of this result's report. Nothing is shown or saved.

        Returns
        -------
        dict of str to matplotlib.figure.Figure
            The figures by name, the main one first.
        """
        from twin.reports.page import report_style  # Loads matplotlib.

        with report_style():
            return dict(self._draw())

    @abstractmethod
    def _draw(self) -> "Iterator[tuple[str, Figure]]": ...

    @abstractmethod
    def _overview(self) -> Overview: ...

    def _verdict(self) -> list[str]:
        """Return the sentences that come before all else."""
        return []

    def __repr__(self) -> str:
        title, table, remarks = self._overview()
        return "\n".join([*self._verdict(), title, aligned(table), *remarks])

    def _repr_html_(self) -> str:
        from twin.reports.page import embed_all, render

        title, (header, rows), remarks = self._overview()
        return render(
            "notebook.html",
            verdict=self._verdict(),
            title=title,
            table=TextTable(header, rows[:_MOST_ROWS]),
            more=len(rows[_MOST_ROWS:]),
            remarks=remarks,
            pictures=embed_all(islice(self._draw(), 1)),
        )
