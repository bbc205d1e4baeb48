"""The parts of their docstrings that all decoders share."""

import inspect

_SHARED = {
    "{parameters}": """
        freqs : sequence of float
            Each target's flicker frequency, in Hz.
        sfreq : float
            The sampling rate, in Hz.
        phases : sequence of float, optional
            Each target's phase, in radians. Targets may share a frequency if these differ, unless
            the decoder is blind to phase. Only `MultiStimulusECCA` and `Auto` score by them.
        harmonics : int, default 5
            Harmonics in the sinusoids Y. `notes` lists those that are dropped.
        bands : int, optional
            Sub-bands of the filter bank, where 1 means none. By default 5 for `FBCCA`, else 1.
        band_edges_hz : sequence of (float, float), optional
            Each sub-band's edges. By default, band n runs from just under n times the lowest
            target to 90 Hz. Its score weighs n^-1.25 + 0.25 (Chen et al. 2015).
    """,
    "{keywords}": """
        band_hz : (float, float), optional
            The band that filters have left of the EEG. Harmonics outside it are dropped, and so
            are sub-bands of which less than half is left. By default, all up to Nyquist.
        mains_hz : float or sequence of float, optional
            The hum in the EEG, as `find_mains` gives it. Harmonics on its multiples are dropped.
        labels : sequence, optional
            Each target's label in y, in the order of `freqs`, such as MNE's event codes. Indices
            into `freqs`, and frequencies as numbers or text, need none.
        one_score_if_binary : bool, default True
            Give two targets one score in `decision_function`, as scikit-learn's scorers need.
            `make` sets it to False, and so always gives a column a target.
    """,
    "{attributes}": """
        classes_ : ndarray, shape (targets,)
            The labels, sorted. Scores and probabilities come in this order.
        min_blocks : int
            The fewest trials of each target that `fit` needs.
    """,
    "{filters}": """
        filters_ : ndarray, shape (bands, targets, channels)
            Each target's spatial filter w, in the order of `freqs`. Its sign is arbitrary.
        patterns_ : ndarray, shape (bands, targets, channels)
            What each filter's source adds to the channels: C w / (w' C w), with C the covariance
            of the target's training trials (Haufe et al. 2014, NeuroImage 87, 96-110).
    """,
}


def filled(docstring: str) -> str:
    """Put the shared parts in the place of their names."""
    text = inspect.cleandoc(docstring)
    for place, part in _SHARED.items():
        text = text.replace(place, inspect.cleandoc(part).strip())
    return text
