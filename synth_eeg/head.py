"""A four-layer spherical head: x points right, y to the nose and z up, in metres."""

from functools import cache, lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from synth_eeg.arrays import Floats, Point, principal_modes

# An adult's head, by assumption. Synchrony and folds were set with the background (docs/trust.md).
RADIUS_M = 0.095
CORTEX_M = 0.068
DIPOLES = 600
SYNCHRONY, SYNCHRONY_DEG = 0.1, 50.0
"""The share of its activity that a dipole has in common with others, and how far that reaches."""
FOLDED_SHARE = 0.3
"""The power that the folds of the cortex add in every direction, against the radial."""
_BERG = ((0.944837146, 0.414741897), (0.667745300, 2.071800761), (-0.292011617, -0.030877195))
"""Berg's approximation, in which three dipoles in a uniform sphere stand for one under four layers:
each one's share of the distance from the centre, and its size. `mne.make_sphere_model` fits these
to its default layers. They are kept here, as the fit and MNE's solver take most of a second."""


@cache
def standard_positions() -> dict[str, Point]:
    import mne

    montage = mne.channels.make_standard_montage("spherical_1005", head_size=RADIUS_M)
    return {name: as_point(xyz) for name, xyz in montage.get_positions()["ch_pos"].items()}


def as_point(xyz: Floats) -> Point:
    return float(xyz[0]), float(xyz[1]), float(xyz[2])


def position_of(name: str) -> Point:
    """Return where an electrode of the 10-05 system sits."""
    positions = standard_positions()
    if name not in positions:
        raise ValueError(
            f"unknown channel {name!r}. Choose from the 10-05 system, "
            "such as: Oz, O1, O2, POz, PO3, PO4, PO7, PO8, Pz, P3, P4, P7, P8"
        )
    return positions[name]


def direction(azimuth_deg: float, elevation_deg: float) -> Floats:
    """Return the unit vector right of the back of the head, and above the ears' plane."""
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    level = np.cos(elevation)
    return np.array([level * np.sin(azimuth), -level * np.cos(azimuth), np.sin(elevation)])


def slide(anchor: Point, right_mm: float, up_mm: float) -> Floats:
    """Return the rotation that moves `anchor` this far over the scalp, seen from outside."""
    outward = np.array(anchor) / np.linalg.norm(anchor)
    right = np.cross([0.0, 0.0, 1.0], outward)
    right = right / np.linalg.norm(right) if np.linalg.norm(right) > 1e-6 else np.eye(3)[0]
    step_m = (right_mm * right + up_mm * np.cross(outward, right)) / 1000
    return np.asarray(Rotation.from_rotvec(np.cross(outward, step_m) / RADIUS_M).as_matrix())


@cache
def cortex() -> Floats:
    """Return the directions (dipoles, 3) of a Fibonacci lattice over the brain's upper part."""
    index = np.arange(DIPOLES) + 0.5
    height = 1 - 1.4 * index / DIPOLES
    angle = np.pi * (3 - np.sqrt(5)) * index
    level = np.sqrt(1 - height**2)
    return np.column_stack([level * np.cos(angle), level * np.sin(angle), height])


def patch(centre: Floats, width_deg: float) -> Floats:
    """Return weights (dipoles,) that sum to one, for a patch of cortex around a direction."""
    weights = np.exp((cortex() @ centre - 1) / np.radians(width_deg) ** 2)
    return np.asarray(weights / weights.sum())


@lru_cache(maxsize=128)
def lead_field(electrodes: tuple[Point, ...], reference: Point) -> Floats:
    """Return the volts (electrodes, dipoles, 3) that one ampere-metre gives, by x, y and z."""
    places = np.array([*electrodes, reference])
    parts = [size * _in_uniform_sphere(places, at * CORTEX_M * cortex()) for at, size in _BERG]
    gains = np.sum(parts, axis=0)
    return np.asarray(gains[:-1] - gains[-1])


def _in_uniform_sphere(electrodes: Floats, dipoles: Floats) -> Floats:
    """Return the potentials (electrodes, dipoles, 3) on a sphere of 1 S/m, in closed form."""
    radius = np.linalg.norm(electrodes, axis=-1)[:, None, None]
    outward, apart = electrodes[:, None] / radius, electrodes[:, None] - dipoles
    distance = np.linalg.norm(apart, axis=-1, keepdims=True)
    along = np.vecdot(outward, apart)[..., None]
    boundary = (outward + apart / distance) / (radius * (distance + along))
    return np.asarray((2 * apart / distance**3 + boundary) / (4 * np.pi))


@cache
def _synchrony() -> Floats:
    shared = np.exp((cortex() @ cortex().T - 1) / np.radians(SYNCHRONY_DEG) ** 2)
    return np.asarray(np.eye(DIPOLES) + SYNCHRONY * shared)


@lru_cache(maxsize=128)
def cortical_modes(electrodes: tuple[Point, ...], reference: Point) -> tuple[Floats, Floats]:
    """Return the powers and patterns that the whole cortex gives, for dipoles of unit power."""
    gains = lead_field(electrodes, reference)
    radial = np.einsum("edx,dx->ed", gains, cortex())
    any_way = gains.reshape(len(gains), -1)
    covariance = radial @ _synchrony() @ radial.T + FOLDED_SHARE * any_way @ any_way.T
    return principal_modes(covariance, size=covariance.max())
