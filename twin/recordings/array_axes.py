"""What each axis of an array of EEG runs over."""

from itertools import permutations

from twin.core.errors import InputError
from twin.core.limits import MAX_CHANNELS
from twin.recordings.array_roles import ArrayLabels

_MOST_EVIDENT_CHANNELS = 128  # A longer side of a matrix may as well be trials or samples.
_LAYOUTS: dict[int, list[tuple[str, ...]]] = {
    1: [("sample",)],
    2: [("channel", "sample"), ("trial", "sample")],
    3: [("trial", "channel", "sample")],
    4: [("channel", "target", "block", "sample")],
}
_BY_BLOCK: dict[int, list[tuple[str, ...]]] = {  # Where the labels have a row for each block.
    3: [("block", "trial", "sample")],
    4: [("block", "trial", "channel", "sample")],
}


def find_axes(
    shape: tuple[int, ...], labels: ArrayLabels | None, n_channels: int
) -> tuple[str, ...]:
    """Return the only order that fits the labels and the number of channel names, if any.

    >>> import numpy as np
    >>> find_axes((500, 9, 3), ArrayLabels("y", np.arange(9)), 0)
    ('sample', 'trial', 'channel')
    """
    layouts = _BY_BLOCK if labels is not None and labels.values.ndim == 2 else _LAYOUTS
    orders = [order for layout in layouts.get(len(shape), []) for order in permutations(layout)]
    plausible = [order for order in orders if _is_plausible(dict(zip(order, shape, strict=True)))]
    fitting = [
        order
        for order in plausible
        if _fits(dict(zip(order, shape, strict=True)), labels, n_channels)
    ]
    if len(fitting) == 1:
        return fitting[0]
    if len(shape) == 2 and min(shape) <= _MOST_EVIDENT_CHANNELS:
        longer = max(shape)
        if evident := [order for order in fitting if shape[order.index("sample")] == longer]:
            return evident[0]
    flags = " or ".join(f"--axes {','.join(order)}" for order in (fitting or plausible)[:6])
    raise InputError(
        f"the order of the axes of {' x '.join(map(str, shape))} is not evident. "
        f"Add {flags or '--axes, with one of trial, block, target, channel and sample for each'}"
    )


def check_axes(shape: tuple[int, ...], axes: tuple[str, ...], has_labels: bool) -> tuple[str, ...]:
    """Return the given axes, less one of length 1, which reading a MAT file drops."""
    spares = ("block", "channel") if has_labels else ("block", "trial")
    spare = next((axis for axis in spares if axis in axes), None)
    kept = tuple(axis for axis in axes if axis != spare or len(axes) != len(shape) + 1)
    if len(kept) != len(shape):
        raise InputError(
            f"--axes {','.join(axes)} names {len(axes)} axes, and the EEG has {len(shape)}"
        )
    return kept


def _is_plausible(sizes: dict[str, int]) -> bool:
    """There are more samples than channels. Only trials can outnumber them."""
    others = [size for axis, size in sizes.items() if axis not in ("sample", "trial")]
    is_long = sizes["sample"] == max(sizes.values()) or sizes["sample"] > _MOST_EVIDENT_CHANNELS / 2
    return (
        is_long
        and sizes["sample"] > max(others, default=0)
        and sizes.get("channel", 1) <= MAX_CHANNELS
    )


def _fits(sizes: dict[str, int], labels: ArrayLabels | None, n_channels: int) -> bool:
    if n_channels and sizes.get("channel") != n_channels:
        return False
    if labels is None or labels.onsets is not None or labels.lasts:
        return len(sizes) > 2 or "trial" not in sizes
    if labels.values.ndim == 2:
        return (sizes["block"], sizes["trial"]) == labels.values.shape
    labelled = next(axis for axis in ("target", "trial", "sample") if axis in sizes)
    return sizes[labelled] == len(labels.values)
