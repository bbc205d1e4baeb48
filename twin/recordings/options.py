"""What a user can say of a file's layout, where the file itself does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from twin.core.errors import InputError, unknown

AXES = ("trial", "block", "target", "channel", "sample")
_AXIS_SYNONYMS = {"epoch": "trial", "time": "sample", "electrode": "channel", "class": "target"}


@dataclass(frozen=True)
class ReadOptions:
    """The flags that every command with a recording takes. `twin.read` describes them."""

    marker_column: str | None = None
    label_from: str | None = None
    data: str | None = None
    labels: str | None = None
    axes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        marker_column: str | int | None,
        label_from: str | None,
        data: str | None,
        labels: str | Path | None,
        axes: str | Sequence[str] | None,
    ) -> Self:
        """Check the flags, in the forms in which the public functions take them."""
        if label_from not in (None, "name", "file"):
            raise InputError(
                f"--label-from: {unknown('source', str(label_from), ['name', 'file'])}"
            )
        if (marker_column is not None) + (label_from == "name") + (labels is not None) > 1:
            raise InputError("give only one of --marker-column, --label-from and --labels")
        column = None if marker_column is None else str(marker_column)
        return cls(column, label_from, data, str(labels) if labels else None, _axes(axes or ()))

    def flags(self) -> dict[str, str]:
        """Return those that are set, as they are typed.

        >>> ReadOptions(marker_column="6", axes=("channel", "sample")).flags()
        {'--marker-column': '6', '--axes': 'channel,sample'}
        """
        values = vars(self) | {"axes": ",".join(self.axes)}
        return {f"--{name.replace('_', '-')}": value for name, value in values.items() if value}


NO_OPTIONS = ReadOptions()


def _axes(given: str | Sequence[str]) -> tuple[str, ...]:
    axes = []
    for word in given.split(",") if isinstance(given, str) else given:
        name = word.strip().lower()
        name = name if name in _AXIS_SYNONYMS else name.removesuffix("s")
        axes.append(_AXIS_SYNONYMS.get(name, name))
        if axes[-1] not in AXES:
            raise InputError(f"--axes: {unknown('axis', word, AXES)}")
    if axes and ("sample" not in axes or len(set(axes)) < len(axes)):
        raise InputError(f"--axes {','.join(axes)}: name each axis once, and one of them sample")
    return tuple(axes)
