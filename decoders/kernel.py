"""The linear algebra under every decoder: batched over leading axes, and safe at any rank.

Signals are rows: (..., channels, samples). Directions that hold no variance (a flat or duplicated
channel, an average reference, a dropped harmonic) get zero weight, and so correlate with nothing.

Whitening needs double precision. What follows it is well conditioned, and runs in single precision
where the targets' signals are stored that way, which gives scores to about 1e-6.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from scipy import linalg
from scipy.special import xlogy

from decoders.arrays import Floats
from decoders.bisection import top_squared_singular_values

# Variance below this share of the strongest direction is rounding error, even from float32 files.
RANK_TOLERANCE = 1e-11
# Which method finds a stack's top eigenvalues fastest, as measured: LAPACK, squaring or bisection.
_FEWEST_ROWS_TO_SQUARE, _LARGEST_TO_SQUARE = 64, 32
_FEWEST_TO_BISECT, _LARGEST_TO_BISECT = 500, 12

Signals = TypeVar("Signals", bound=np.ndarray[Any, Any])


def centre(signals: Floats) -> Floats:
    """Remove each row's mean."""
    centred: Floats = signals - signals.sum(axis=-1, keepdims=True) / signals.shape[-1]
    return centred


def gram(signals: Floats) -> Floats:
    """X X', the covariance of centred rows up to a constant factor."""
    return signals @ signals.mT


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Divide by a norm, taking 0 / 0 as 0."""
    return numerator / np.maximum(denominator, np.finfo(denominator.dtype).tiny)


def unit(vectors: Floats) -> Floats:
    """Scale the last axis to length one. Zero stays zero."""
    return ratio(vectors, np.sqrt(np.vecdot(vectors, vectors))[..., None])


def signed_square(correlations: Floats) -> Floats:
    """sign(r) r^2, which keeps a negative correlation as evidence against."""
    return correlations * np.abs(correlations)


def whitener(covariance: Floats) -> Floats:
    """W such that W C W' is the identity, but for zero rows where C has no variance."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > RANK_TOLERANCE * variances[..., -1:]
    gains = kept / np.sqrt(np.where(kept, variances, 1.0))
    whitening: Floats = gains[..., None] * axes.mT
    return whitening


def symmetric_whitener(covariance: Floats) -> Floats:
    """`whitener`, turned back so that each output stays closest to its own input."""
    whitening = whitener(covariance)
    return unit(whitening).mT @ whitening


def definite(covariance: Signals) -> Signals:
    """Add a trace of white noise, so that rounding cannot leave an eigenvalue at or under zero."""
    floored = covariance.copy()
    diagonals = np.einsum("...ii->...i", floored)
    diagonals += RANK_TOLERANCE * diagonals.sum(axis=-1, keepdims=True).real
    return floored


def orthonormal(signals: Floats) -> Floats:
    """Orthonormal rows that span the same space as the given ones."""
    return whitener(gram(signals)) @ signals


def any_whitener(covariance: Floats) -> Floats:
    """`whitener` for callers that need no particular axes. At full rank it is faster."""
    with suppress(np.linalg.LinAlgError):
        whitening: Floats = np.linalg.inv(np.linalg.cholesky(covariance))
        # The product of the traces of C and its inverse is at least C's condition number.
        inverse_trace = np.einsum("...ij,...ij->...", whitening, whitening)
        if (np.einsum("...ii->...", covariance) * inverse_trace).max() < 1 / RANK_TOLERANCE:
            return whitening
    return whitener(covariance)


def any_basis(signals: Floats) -> Floats:
    """`orthonormal` for callers to whom only the span matters."""
    return any_whitener(gram(signals)) @ signals


def single(signals: Floats) -> Floats:
    """A copy in single precision, for signals of about unit length.

    In memory, samples come first. `cross_products` on one trial is then three times as fast.
    """
    by_sample = np.ascontiguousarray(np.moveaxis(signals, -1, 0), dtype=np.float32)
    return cast(Floats, np.moveaxis(by_sample, 0, -1))


def cross_products(trials: Floats, targets: Floats) -> Floats:
    """X Y' for each trial (trials, a, samples) and target (targets, b, samples).

    One matrix product gives them all, as (trials, targets, a, b).
    """
    samples = trials.shape[-1]
    rows = trials.reshape(-1, samples).astype(targets.dtype, copy=False)
    products = rows @ targets.reshape(-1, samples).T
    return products.reshape(*trials.shape[:2], *targets.shape[:2]).swapaxes(1, 2)


def top_eigenpair(matrices: Floats) -> tuple[Floats, Floats]:
    """The largest eigenvalue (...) and its unit eigenvector (..., n) of semidefinite matrices."""
    size = matrices.shape[-1]
    stack = matrices.reshape(-1, size, size)
    if len(stack) * size < _FEWEST_ROWS_TO_SQUARE:
        spectra, axes = np.linalg.eigh(stack)
        vectors = axes[..., -1] * (spectra[:, -1:] > 0)
    elif size > _LARGEST_TO_SQUARE:
        last = [size - 1, size - 1]
        vectors = np.array([linalg.eigh(one, subset_by_index=last)[1][:, 0] for one in stack])
    else:
        projectors = _dominant_projectors(stack)
        strongest = np.einsum("nii->ni", projectors).argmax(axis=-1)
        vectors = unit(projectors[np.arange(len(stack)), strongest])
    values = np.vecdot(apply_weights(vectors, stack), vectors)
    return values.reshape(matrices.shape[:-2]), vectors.reshape(matrices.shape[:-1])


def _dominant_projectors(stack: Floats, rounds: int = 2, rounds_left: int = 6) -> Floats:
    """The limit of A^p / trace(A^p), which is v v' for the top eigenvector v.

    On many small matrices, repeated squaring is several times faster than LAPACK. Only those whose
    two largest eigenvalues are close go on to further rounds.
    """
    powers, spare, limits = stack.copy(), np.empty_like(stack), np.finfo(stack.dtype)
    for _ in range(rounds):
        powers /= np.maximum(np.einsum("nii->n", powers), limits.tiny)[:, None, None]
        for _ in range(4):  # Any more could underflow.
            powers, spare = np.matmul(powers, powers, out=spare), powers
    flat = powers.reshape(len(powers), -1)
    flat /= np.maximum(np.einsum("nii->n", powers), limits.tiny)[:, None]
    purity = np.vecdot(flat, flat)
    mixed = (purity > 0) & (purity < 1 - 200 * limits.eps)
    if rounds_left and mixed.any():
        powers[mixed] = _dominant_projectors(powers[mixed], 1, rounds_left - 1)
    return powers


def top_generalised(signal: Floats, noise: Floats) -> Floats:
    """The unit vector w that maximises (w' signal w) / (w' noise w)."""
    whitening = whitener(noise)
    _, direction = top_eigenpair(whitening @ signal @ whitening.mT)
    return unit(apply_weights(direction, whitening))


def apply_weights(weights: Floats, signals: Floats) -> Floats:
    """w' X: combine rows (..., rows, samples) with weights (..., rows) into (..., samples)."""
    return (weights[..., None, :] @ signals)[..., 0, :]


def outer(cross: Floats) -> Floats:
    """`gram` for many small matrices, on which numpy's symmetric routine is the slower one."""
    rows = cross if cross.strides[-1] == cross.itemsize else cross.copy()
    return rows @ cross.mT.copy()


def _smaller_gram(cross: Floats) -> Floats:
    return outer(cross if cross.shape[-2] <= cross.shape[-1] else cross.mT)


def top_correlation(cross: Floats) -> Floats:
    """The largest canonical correlation, from the cross-products (..., a, b) of white signals."""
    correlations: Floats = top_correlations([cross])[0]
    return correlations


def top_correlations(crosses: Sequence[Floats]) -> Floats:
    """`top_correlation` of several stacks of one shape, such as a filter bank's: (stacks, ...)."""
    *leading, rows, columns = len(crosses), *crosses[0].shape
    if math.prod(leading) >= _FEWEST_TO_BISECT and min(rows, columns) <= _LARGEST_TO_BISECT:
        squared = top_squared_singular_values(crosses).reshape(leading)
    else:
        squared, _ = top_eigenpair(np.array([_smaller_gram(cross) for cross in crosses]))
    correlations: Floats = np.sqrt(squared.clip(0, 1))
    return correlations


def top_canonical(cross: Floats) -> tuple[Floats, Floats]:
    """The largest canonical correlation (...), and the first signal's unit weights (..., a)."""
    squared, weights = top_eigenpair(outer(cross))
    return np.sqrt(squared.clip(0, 1)), weights


def all_correlations(cross: Floats) -> Floats:
    """Every canonical correlation (..., min(a, b)) of white signals, largest first."""
    squared = np.linalg.eigvalsh(_smaller_gram(cross))[..., ::-1]
    correlations: Floats = np.sqrt(squared.clip(0, 1))
    return correlations


def synchronisation_index(correlations: Floats, n_signals: int) -> Floats:
    """The multivariate synchronisation index, from canonical correlations (..., r).

    S = 1 + sum(l log l) / log P, where l are the eigenvalues of the whitened joint covariance of
    P = `n_signals` channels and references, divided by P. Those eigenvalues are 1 + rho, 1 - rho
    and otherwise 1, so S needs no second decomposition.
    """
    above, below = 1 + correlations, 1 - correlations
    order = (xlogy(above, above) + xlogy(below, below)).sum(axis=-1)
    index: Floats = order / (n_signals * np.log(n_signals))
    return index


def delay_embed(X: Floats, delays: int) -> Floats:
    """Stack X with later copies: (..., (delays + 1) * channels, samples - delays)."""
    length = X.shape[-1] - delays
    if length < 2:
        raise ValueError(f"a window of {X.shape[-1]} samples is too short for {delays} delays")
    return np.concatenate([X[..., start : start + length] for start in range(delays + 1)], axis=-2)
