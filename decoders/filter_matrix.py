"""A recursive filter as a matrix product, in little more than half of the arithmetic."""

import numpy as np
from scipy import linalg

from decoders.arrays import Floats

_SHORTEST_TO_HALVE = 160  # As measured: below it, the extra calls cost more than they save.
_ROUNDING = 1e-13  # Beside the filter's gain, which is about one.


class FilterMatrix:
    """X F, for the matrix F (samples, samples) of a recursive filter.

    One half of a window reaches the other only through the filter's state. So the two blocks off
    F's diagonal have a rank of about its order, and are kept as products of two thin matrices.
    """

    def __init__(self, matrix: Floats) -> None:
        self._whole = np.ascontiguousarray(matrix) if len(matrix) < _SHORTEST_TO_HALVE else None
        self._halves: list[tuple[slice, slice, Floats, Floats]] = []
        if self._whole is None:
            first, second = slice(len(matrix) // 2), slice(len(matrix) // 2, None)
            for own, other in ((first, second), (second, first)):
                to_state = _column_basis(matrix[other, own])
                to_output = np.vstack([matrix[own, own], to_state.T @ matrix[other, own]])
                self._halves.append((own, other, to_state, np.ascontiguousarray(to_output)))

    def __call__(self, signals: Floats) -> Floats:
        rows = signals.reshape(-1, signals.shape[-1])
        if self._whole is not None:
            return (rows @ self._whole).reshape(signals.shape)
        filtered = np.empty(rows.shape)
        for own, other, to_state, to_output in self._halves:
            with_state = np.concatenate([rows[:, own], rows[:, other] @ to_state], axis=1)
            np.matmul(with_state, to_output, out=filtered[:, own])
        return filtered.reshape(signals.shape)


def _column_basis(block: Floats) -> Floats:
    basis, triangle, _ = linalg.qr(block, mode="economic", pivoting=True)
    return np.ascontiguousarray(basis[:, np.abs(triangle.diagonal()) > _ROUNDING])
