"""Evidence from a response that repeats, sample for sample, after the flicker's onset."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from decoders.arrays import Floats, Ints
from decoders.auto.background import (
    ORDER,
    BackgroundCovariance,
    filter_lags,
    lag_stack,
    spectral_whitener,
)
from decoders.auto.lines import Complexes, Lines
from decoders.kernel import centre, gram, orthonormal, symmetric_whitener, whitener

# Tuned constants. docs/auto.md says on what, and has the derivation.
_SOURCES = 3
_COMPONENTS = 6
_COHERENCE_S = 0.5  # Half of a line's power keeps its phase for about this long, and half for ever.
_EVEN_SHARE = 0.3  # Of the lines' power, so that no line is ever ruled out.
# The prior's power off the lines, against that on them. It can be learned only from two blocks on.
_BROADBAND, _BROADBAND_IF_REPEATED = 2, 10
# A trial's response against the template. Without it, a weak trial goes to the smallest template.
_GAINS = {0.25: 0.002, 0.5: 0.018, 1.0: 0.98}  # Each with its probability.


@dataclass(frozen=True)
class LockedModel:
    """The mean log odds of two source models, whose errors differ.

    One takes the few sources with the strongest lines. The other filters over channels and time at
    once, and given two blocks follows whatever repeats, such as the onset.
    """

    models: list["SourceModel"]

    @classmethod
    def fit(cls, X: Floats, y: Ints, lines: Lines) -> Self:
        samples = X.shape[-1] - ORDER
        bases = orthonormal(centre(lines.rows(samples)))
        responses = (bases, y) if 2 * bases.shape[1] < samples else None
        typical = BackgroundCovariance.of(X, lines.sfreq, responses)
        background, weight = typical.floored, 1 / np.maximum(typical.relative_power, 1)
        members = (y == np.arange(len(lines.hz))[:, None]) * weight
        counts = members.sum(axis=1)
        means = lag_stack(np.tensordot(members / np.maximum(counts, 1e-12)[:, None], X, axes=1))

        def model(filters: Floats, broadband: float) -> SourceModel:
            sources = filter_lags(filters, X) * np.sqrt(weight)[:, None, None]
            signal, noise = _line_powers(sources, filters @ means, y, counts, lines)
            filters, signal = filters / np.sqrt(noise)[:, None], signal / noise[:, None, None]
            templates = _posterior_means(filters @ means, counts, signal, broadband, lines)
            posterior_variance = signal / (1 + signal * counts[:, None]) / samples
            return SourceModel(lines, filters, templates, posterior_variance)

        at_lines = np.tensordot(counts, gram(means @ lines.rows(means.shape[-1]).mT), axes=1)
        repeated = np.count_nonzero(members, axis=1).min() > 1
        response = gram(means - means.mean(axis=0)).sum(axis=0) if repeated else at_lines
        return cls(
            [
                model(_source_filters(background, at_lines), _BROADBAND),
                model(
                    _lagged_filters(background, response),
                    _BROADBAND_IF_REPEATED if repeated else _BROADBAND,
                ),
            ]
        )

    def log_odds(self, X: Floats) -> Floats:
        """log p(X | target) - log p(X | background), as (trials, targets)."""
        stacked = lag_stack(X)
        odds: Floats = np.mean([model.log_odds(stacked) for model in self.models], axis=0)
        return odds


@dataclass(frozen=True)
class SourceModel:
    """Sources z = template_k + white noise, with a Gaussian process as each template's prior.

    The filters and the prior are shared by all targets, which makes one block enough.
    """

    lines: Lines
    filters: Floats  # (sources, (ORDER + 1) * channels)
    templates: Floats  # (targets, sources, samples), the posterior means
    posterior_variance: Floats  # (sources, targets, lines), per sample
    _cut: dict[int, tuple[Floats, Floats, Complexes]] = field(default_factory=dict, repr=False)

    def log_odds(self, stacked: Floats) -> Floats:
        sources = self.filters @ stacked
        samples, flat = sources.shape[-1], sources.reshape(len(stacked), -1)
        expected, energy, known = self._templates_of(samples)

        # Integrate over the templates' posterior variance at the target's lines: sum w |s - g m|^2.
        found = self.lines.amplitudes(sources)
        posterior_variance = self.posterior_variance * samples
        w = posterior_variance / (1 + posterior_variance)
        constant = np.einsum("tskl,skl->tk", np.abs(found) ** 2, w)
        linear = flat @ expected.T - 2 * np.einsum("tskl,skl->tk", found, w * known.conj()).real
        quadratic = np.sum(w * np.abs(known) ** 2, axis=(0, 2)) - energy / 2
        match = constant + _over_gains(linear, quadratic)

        # An artefact raises the power. Move the log odds towards those of rest, not towards 0.
        power = np.vecdot(flat, flat) / (flat.shape[1] + energy.mean())
        weight = 1 / np.maximum(power, 1)[:, None]
        odds: Floats = weight * match + (1 - weight) * _over_gains(0, -energy.max() / 2)
        odds -= np.log1p(posterior_variance).sum(axis=(0, 2))
        return odds

    def _templates_of(self, samples: int) -> tuple[Floats, Floats, Complexes]:
        """Return them cut to this length and flat, their energies, and their lines' amplitudes."""
        if samples not in self._cut:
            templates = centre(self.templates[..., :samples])
            flat = templates.reshape(len(templates), -1)
            waves = self.lines.waves(samples).reshape(samples, *self.lines.hz.shape).swapaxes(0, 1)
            lines = (templates @ waves).conj().swapaxes(0, 1) / np.sqrt(samples)
            self._cut[samples] = flat, np.vecdot(flat, flat), lines
        return self._cut[samples]


def _over_gains(linear: Floats | float, quadratic: Floats | float) -> Floats:
    """The log of the mean of exp(g linear + g^2 quadratic) over the trial's gain g."""
    terms = [np.log(p) + g * linear + g**2 * quadratic for g, p in _GAINS.items()]
    mean: Floats = np.logaddexp.reduce(terms)
    return mean


def _strongest(response: Floats, background: Floats, count: int) -> Floats:
    """The filters w with the largest w' response w, given w' background w = 1."""
    whitening = whitener(background)
    _, directions = np.linalg.eigh(whitening @ response @ whitening.T)
    filters: Floats = directions.T[::-1][:count] @ whitening
    return filters


def _source_filters(background: Floats, response: Floats) -> Floats:
    """Find the mixtures of channels with the strongest response, and whiten each in time."""
    flat = spectral_whitener(background)
    filters = []
    for mixture in _strongest(flat @ response @ flat.T, flat @ background @ flat.T, _SOURCES):
        lags = np.kron(np.eye(ORDER + 1), mixture)
        filters.append(spectral_whitener(lags @ background @ lags.T)[0] @ lags)
    stacked = np.array(filters)
    uncorrelated: Floats = symmetric_whitener(stacked @ background @ stacked.T) @ stacked
    return uncorrelated


def _lagged_filters(background: Floats, response: Floats) -> Floats:
    """Filter over channels and time at once, on the steps between samples, which hold no drift."""
    steps = np.kron(np.diff(np.eye(ORDER + 1), axis=0), np.eye(len(background) // (ORDER + 1)))
    return _strongest(steps @ response @ steps.T, steps @ background @ steps.T, _COMPONENTS) @ steps


def _line_powers(
    sources: Floats, means: Floats, y: Ints, counts: Floats, lines: Lines
) -> tuple[Floats, Floats]:
    """The response's power (sources, targets, lines), and the noise (sources,) at those lines."""
    n_targets = len(counts)
    power = np.abs(lines.amplitudes(sources)) ** 2
    off_target = lines.off_target(y)
    total, trials = np.einsum("tskl,tk->skl", power, off_target), off_target.sum(axis=0)[:, None]
    noise = np.where(trials, total / np.maximum(trials, 1), 1).clip(1e-12)
    noise = lines.pool(noise, np.ones(n_targets))
    own = np.einsum("kskl->skl", np.abs(lines.amplitudes(means)) ** 2)
    signal = lines.pool(own - noise / np.maximum(counts, 1e-12)[:, None], counts).clip(0)
    signal = signal + 1e-6 * noise
    # A source has unit variance. If that lies between the lines, it is noise all the same.
    level = np.maximum((noise * signal).sum(axis=(1, 2)) / signal.sum(axis=(1, 2)), 1)
    even = signal.mean(axis=-1, keepdims=True) * noise / noise.mean(axis=-1, keepdims=True)
    return ((1 - _EVEN_SHARE) * signal + _EVEN_SHARE * even) * lines.usable, level


def _posterior_means(
    means: Floats, counts: Floats, signal: Floats, broadband: float, lines: Lines
) -> Floats:
    """K (K + I / n)^-1 m for the mean m of n trials, with K the prior's covariance over time.

    K holds the lines, and `broadband` times their power spread over all frequencies.
    """
    samples = means.shape[-1]
    envelopes = _envelopes(samples, lines.sfreq)
    templates = np.zeros_like(means)
    for target in np.flatnonzero(counts):
        basis = (lines.rows(samples)[target, :, None] * envelopes).reshape(-1, samples)
        # n K = U' U + white, with U the basis scaled by each line's size. Woodbury inverts that.
        power = counts[target] * 2 * signal[:, target] / samples
        size = np.sqrt(power).repeat(2 * len(envelopes), axis=1)
        white = 1 + broadband * power.sum(axis=1, keepdims=True)
        inner = gram(basis) * size[:, :, None] * size[:, None, :]
        inner += white[..., None] * np.eye(len(basis))
        weights = np.linalg.solve(inner, (size * (means[target] @ basis.T))[..., None])[..., 0]
        templates[target] = means[target] - (means[target] - size * weights @ basis) / white
    return templates


def _envelopes(samples: int, sfreq: float) -> Floats:
    """Slow cosines that carry a line's amplitude, each scaled to its share of the power."""
    duration_s = samples / sfreq
    order = np.arange(2 + int(duration_s / _COHERENCE_S))[:, None]
    wander = np.where(order, 2, 1) / (1 + (np.pi * order * _COHERENCE_S / duration_s) ** 2)
    shares = ((order == 0) + wander / wander.sum()) / 2
    envelopes: Floats = np.sqrt(shares) * np.cos(np.pi * order * np.arange(samples) / samples)
    return envelopes
