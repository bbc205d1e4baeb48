"""The largest singular value of thousands of small matrices, each step taken for all at once.

Householder's reduction of the Gram matrix to a tridiagonal one, then bisection. With the stack's
index last, each element is one long array.
"""

from collections.abc import Iterable

import numpy as np

from decoders.arrays import Floats


def top_squared_singular_values(stacks: Iterable[Floats]) -> Floats:
    """Return the largest eigenvalue of A A' for each A of each (..., rows, columns), in one row.

    The stacks are reduced one by one, which keeps each in the cache, and are bisected together.
    """
    reduced = [(traces, *_tridiagonalise(grams)) for traces, grams in map(_unit_grams, stacks)]
    traces, diagonals, couplings = (np.hstack(parts) for parts in zip(*reduced, strict=True))
    values: Floats = traces * _bisect(diagonals, couplings)
    return values


def _unit_grams(matrices: Floats) -> tuple[Floats, Floats]:
    """Return the traces of A A' or A' A, whichever is smaller, and (n, n, count) over them."""
    rows, columns = sorted((-2, -1), key=lambda axis: matrices.shape[axis])
    elements = np.ascontiguousarray(np.moveaxis(matrices, (rows, columns), (0, 1)))
    elements = elements.reshape(*elements.shape[:2], -1)
    grams = np.empty((len(elements), len(elements), elements.shape[-1]), matrices.dtype)
    for k, row in enumerate(elements):
        grams[k:, k] = np.einsum("cn,rcn->rn", row, elements[k:], out=grams[k, k:])
    traces = np.einsum("iin->n", grams)
    grams /= traces.clip(np.finfo(grams.dtype).tiny)
    return traces, grams


def _tridiagonalise(matrices: Floats) -> tuple[Floats, Floats]:
    """Reduce (n, n, count) in place. Return the diagonals, and the squares of those beside them."""
    size, negligible = len(matrices), np.finfo(matrices.dtype).eps ** 2
    couplings = np.empty_like(matrices[0, 1:])
    for k in range(size - 2):
        # The reflection I - u u' / h turns the rest of row k onto its first element.
        u, rest = matrices[k, k + 1 :], matrices[k + 1 :, k + 1 :]
        couplings[k] = np.einsum("in,in->n", u, u)
        norm = np.copysign(np.sqrt(couplings[k]), u[0])
        u[0] += norm
        h = np.where(couplings[k] > negligible, norm * u[0], np.inf)
        p = np.einsum("ijn,jn->in", rest, u) / h
        p -= np.einsum("in,in->n", u, p) / (2 * h) * u
        change = u[:, None] * p
        rest -= change
        rest -= change.swapaxes(0, 1)
    couplings[-1:] = matrices[size - 2, size - 1 :] ** 2
    return np.einsum("iin->in", matrices).copy(), couplings


def _bisect(diagonals: Floats, couplings: Floats) -> Floats:
    """x exceeds every eigenvalue of T if, and only if, all pivots of x I - T are positive."""
    eps = np.finfo(diagonals.dtype).eps
    # With a trace of one and a sum of squares s, the top eigenvalue lies between s and sqrt(s),
    # which is at most s + 1/4.
    step = 1 / 8
    x: Floats = np.einsum("in,in->n", diagonals, diagonals) + 2 * couplings.sum(axis=0) + step
    pivots, quotient = np.empty_like(diagonals), np.empty_like(x)
    rows = list(zip(np.maximum(couplings, eps**2), pivots, pivots[1:], strict=False))  # No 0 / 0.
    with np.errstate(all="ignore"):  # After a pivot of zero, the next one is minus infinity.
        while (step := step / 2) >= 8 * eps:
            np.subtract(x, diagonals, out=pivots)
            for coupling, pivot, following in rows:
                following -= np.divide(coupling, pivot, out=quotient)
            x -= np.copysign(step, np.minimum.reduce(pivots), out=quotient)
    return x
