"""What all decoders share: options, checks and the filter bank.

A training-free decoder writes `_score`. A calibrated one writes `_learn` and `_match`. Each sees
one sub-band of checked, centred trials.
"""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import NotFittedError

from decoders.arrays import REST, Floats, Ints, check_count, check_positive, check_trials
from decoders.classifier import TargetClassifier
from decoders.docstrings import filled
from decoders.filterbank import FilterBank
from decoders.kernel import centre, cross_products, orthonormal, top_correlation
from decoders.labels import better_order
from decoders.passband import Passband
from decoders.references import reference_basis
from decoders.training import check_enough_trials

Model = TypeVar("Model")

# Small batches stay in the processor's cache, and bound the memory that any number of trials takes.
_TRIALS_AT_ONCE = 48
_TRIALS_TO_PROBE = 24
_usual_bank = lru_cache(maxsize=64)(FilterBank.plan)  # Each decision asks for it three times.


@dataclass(eq=False, repr=False)
class Decoder(TargetClassifier):
    """A built-in decoder. `docstrings.py` describes the options."""

    freqs: Sequence[float]
    sfreq: float
    phases: Sequence[float] | None = None
    harmonics: int = 5
    bands: int | None = None
    band_edges_hz: Sequence[Sequence[float]] | None = None
    _: KW_ONLY
    band_hz: Sequence[float] | None = None
    mains_hz: float | Sequence[float] | None = None
    labels: Sequence[Any] | None = None
    one_score_if_binary: bool = True

    min_blocks: ClassVar[int] = 0
    default_bands: ClassVar[int] = 1
    decodes_shorter_windows: ClassVar[bool] = True

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.__doc__ = cls.__doc__ and filled(cls.__doc__)

    def target_scores(self, X: ArrayLike) -> Floats:
        self.check_options()
        trials = check_trials(X)
        starts = range(0, len(trials), _TRIALS_AT_ONCE)
        return np.concatenate([self._decide(trials[i : i + _TRIALS_AT_ONCE]) for i in starts])

    def notes(self) -> list[str]:
        """Say which harmonics and sub-bands were dropped, and why.

        Returns
        -------
        list of str
            One line each.
        """
        return [*self._passband.notes(self._hz, self.harmonics), *self.filter_bank.notes]

    def check_options(self) -> None:
        check_count("harmonics", self.harmonics)
        check_targets(self.freqs, self.sfreq, self.phases)
        if self._shared_hz and not self._tells_phases_apart:
            raise ValueError(
                f"two targets share one frequency, {self._shared_hz[0]:g} Hz, and "
                f"{type(self).__name__} cannot tell their phases apart. Choose auto or a decoder "
                "with templates, and cued trials"
            )
        super().check_options()
        _ = self.filter_bank

    def _check_order(self, X: Floats, y: Ints) -> None:
        def plain_cca(trials: Ints) -> Floats:
            return top_correlation(self._with_references(orthonormal(centre(X[trials]))))

        looking = np.flatnonzero((y != REST) & ~np.isin(self._hz, self._shared_hz)[y])
        sample = np.random.default_rng(0).permutation(looking)[:_TRIALS_TO_PROBE]
        if not len(sample) or np.mean(plain_cca(sample).argmax(axis=1) == y[sample]) > 0.75:
            return  # Too few could be mislabelled to be worth decoding them all.
        batches = np.array_split(looking, 1 + len(looking) // _TRIALS_AT_ONCE)
        order = better_order(np.vstack(list(map(plain_cca, batches))), y[looking])
        if order is not None:
            warnings.warn(
                f"the EEG contradicts y: the trials that it gives to freqs={list(self._hz)} show "
                f"{[self._hz[k] for k in order]} Hz. If the labels were numbered in sorted order, "
                "as MOABB and LabelEncoder do, list freqs in that order ('10' comes before '9')",
                stacklevel=4,
            )

    @abstractmethod
    def _decide(self, trials: Floats) -> Floats:
        """Scores for a batch of checked trials."""

    def _combine(self, scores: list[Floats]) -> Floats:
        """The weighted mean of the sub-bands' scores."""
        if len(scores) == 1:
            return scores[0].astype(float)
        weights = self.filter_bank.weights
        mean: Floats = weights / weights.sum() @ np.array(scores).reshape(len(scores), -1)
        return mean.reshape(scores[0].shape)

    def _references(self, n_samples: int, for_scoring: bool = False) -> Floats:
        return reference_basis(
            self._hz, self._passband, n_samples, self.harmonics, self._shifts, for_scoring
        )

    def _with_references(self, white: Floats) -> Floats:
        """The cross-products of white trials with each target's orthonormal sinusoids."""
        basis = self._references(white.shape[-1], for_scoring=True)
        cross = cross_products(white.reshape(-1, *white.shape[-2:]), basis)
        return cross.reshape(*white.shape[:-2], *cross.shape[1:])

    @property
    def _shifts(self) -> tuple[float, ...] | None:
        """The phases of the sinusoids."""
        return None

    @property
    def _tells_phases_apart(self) -> bool:
        return False

    @property
    def _shared_hz(self) -> list[float]:
        hz = sorted(self._hz)
        return [one for one, following in pairwise(hz) if one == following]

    @property
    def _hz(self) -> tuple[float, ...]:
        return tuple(np.asarray(self.freqs, dtype=float).tolist())

    @property
    def _passband(self) -> Passband:
        return Passband.of(self.sfreq, self.band_hz, self.mains_hz)

    @property
    def filter_bank(self) -> FilterBank:
        """The sub-bands, with their `edges_hz` and `weights`."""
        edges = self.band_edges_hz
        default = len(edges) if isinstance(edges, Sequence | np.ndarray) else self.default_bands
        bands = default if self.bands is None else self.bands
        if edges is None:
            return _usual_bank(self._hz, self._passband, check_count("bands", bands))
        return FilterBank.plan(self._hz, self._passband, bands, edges)


class TrainingFree(Decoder):
    """A decoder that works with or without `fit`."""

    def _fit_targets(self, X: Floats, y: Ints) -> Self:
        return self

    def _decide(self, trials: Floats) -> Floats:
        bands = self.filter_bank.split(trials)
        if len(bands) * len(trials) > _TRIALS_AT_ONCE:
            return self._combine(self._score_bands(bands))
        # One call costs less than one a band.
        scores = self._score(np.concatenate(bands) if len(bands) > 1 else bands[0])
        return self._combine(list(scores.reshape(len(bands), len(trials), -1)))

    def _score_bands(self, bands: list[Floats]) -> list[Floats]:
        """Override this as well as `_score` where large sub-bands are faster together."""
        return [self._score(band) for band in bands]

    @abstractmethod
    def _score(self, X: Floats) -> Floats:
        """Scores (trials, targets) of one sub-band."""


class Calibrated(Decoder, Generic[Model]):
    """A decoder that learns from trials locked to the flicker's onset.

    A window shorter than those trials is decoded exactly as if they had been cut to its length
    before `fit`. The model for each length is learned at first use, and kept.
    """

    min_blocks = 1
    _keeps_sign: ClassVar[bool] = False  # Of its correlations, and so the phase of a sinusoid.

    def notes(self) -> list[str]:
        blind = (
            f"{type(self).__name__} tells targets of one frequency apart by their harmonics alone"
        )
        return [*super().notes(), *[blind] * (bool(self._shared_hz) and not self._keeps_sign)]

    @property
    def _tells_phases_apart(self) -> bool:
        return True

    def _fit_targets(self, X: Floats, y: Ints) -> Self:
        check_enough_trials(self, type(self).__name__, y)
        self.trials_, self.targets_ = X, y
        self.models_: dict[int, list[Model]] = {}
        self._models(X.shape[-1])
        return self

    def _decide(self, trials: Floats) -> Floats:
        if not hasattr(self, "models_"):
            raise NotFittedError(f"{type(self).__name__} needs calibration: call fit(X, y) first")
        check_fits(trials, self.trials_.shape)
        bands, models = self.filter_bank.split(trials), self._models(trials.shape[-1])
        return self._combine(self._match_bands(bands, models))

    def _match_bands(self, bands: list[Floats], models: list[Model]) -> list[Floats]:
        """Override this instead of `_match` where all sub-bands at once are faster."""
        return [self._match(band, model) for band, model in zip(bands, models, strict=True)]

    def _models(self, n_samples: int) -> list[Model]:
        if n_samples not in self.models_:
            self.models_[n_samples] = self._learn_bands(n_samples)
        return self.models_[n_samples]

    def _learn_bands(self, n_samples: int) -> list[Model]:
        """Override this instead of `_learn` where a model needs more than the trials."""
        bands = self.filter_bank.each_band(self.trials_[..., :n_samples])
        return [self._learn(band, self.targets_) for band in bands]

    def _learn(self, X: Floats, y: Ints) -> Model:
        """The model of one sub-band."""
        raise NotImplementedError

    def _match(self, X: Floats, model: Model) -> Floats:
        """Scores (trials, targets) of one sub-band."""
        raise NotImplementedError


def mean_templates(X: Floats, y: Ints) -> Floats:
    """Each target's mean trial: (targets, channels, samples)."""
    return np.stack([X[y == target].mean(axis=0) for target in range(y.max() + 1)])


def check_fits(trials: Floats, fitted_shape: tuple[int, ...]) -> None:
    """Refuse windows that a calibration on trials of `fitted_shape` does not cover."""
    (channels, samples), (fitted_channels, fitted_samples) = trials.shape[-2:], fitted_shape[-2:]
    if channels != fitted_channels:
        raise ValueError(f"the EEG has {channels} channels; the calibration had {fitted_channels}")
    if samples > fitted_samples:
        raise ValueError(
            f"a window of {samples} samples is longer than the calibration's {fitted_samples}"
        )


def check_targets(freqs: Sequence[float], sfreq: float, phases: Sequence[float] | None) -> None:
    """Refuse targets that no decoder could tell apart at this sampling rate."""
    nyquist = check_positive("sfreq", sfreq) / 2
    hz = np.asarray(freqs, dtype=float)
    if hz.ndim != 1 or len(hz) < 2:
        raise ValueError(f"freqs must list at least two frequencies in Hz; got {freqs!r}")
    listed = hz.tolist()  # This runs before each decision, and so few floats are faster in a list.
    if outside := [one for one in listed if not 0 < one < nyquist]:
        raise ValueError(
            f"freqs must lie between 0 and Nyquist ({nyquist:g} Hz); got {outside[0]:g} Hz"
        )
    angles = np.zeros(len(hz)) if phases is None else np.asarray(phases)
    if angles.shape != hz.shape or not np.isfinite(angles).all():
        raise ValueError(f"phases must give radians for each of {len(hz)} targets; got {phases!r}")
    if len(set(listed)) < len(hz):
        turns = np.exp(1j * angles)
        for first, second in combinations(range(len(hz)), 2):
            if hz[first] == hz[second] and abs(turns[first] - turns[second]) < 1e-6:
                raise ValueError(
                    f"two targets share one frequency, {hz[first]:g} Hz, and no phases part them"
                )
