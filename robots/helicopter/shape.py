"""The helicopter's links: what they weigh and how they look."""

from robots.helicopter import model
from robots.simulation import GRAVITY
from robots.urdf.primitives import Box, Cylinder, Link, X, Y, Z

BLACK, STEEL = (0.16, 0.16, 0.18, 1), (0.68, 0.70, 0.74, 1)
BLUE, RED, WHITE = (0.10, 0.32, 0.72, 1), (0.82, 0.18, 0.16, 1), (0.95, 0.95, 0.95, 1)
TRAVEL, ELEVATION, PITCH = range(3)

_NEGLIGIBLE = 1e-9
# The beam's mass sits where it gives the measured gravity torque, spread to keep its inertia.
_BALANCE = (model.BODY_MASS * model.BODY_ARM - model.GRAVITY_TORQUE / GRAVITY) / model.WEIGHT_MASS
_SPREAD = model.WEIGHT_MASS * (model.WEIGHT_ARM**2 - _BALANCE**2)


def _rotor(y: float, colour: tuple[float, float, float, float]) -> list[Box | Cylinder]:
    return [
        Cylinder((0, y, -0.02), Z, 0.02, 0.07, STEEL),
        Cylinder((0, y, 0.02), Z, 0.105, 0.022, colour),
        Cylinder((0, y, 0.021), Z, 0.096, 0.022, WHITE),
        Box((0, y, 0.035), (0.18, 0.02, 0.004), BLACK),
        Cylinder((0, y, 0.04), Z, 0.012, 0.014, STEEL),
    ]


LINKS = (
    Link(
        "base",
        [
            Box((0, 0, 0.01), (0.26, 0.26, 0.02), BLACK),
            Cylinder((0, 0, 0.09), Z, 0.065, 0.14, BLACK),
        ],
    ),
    Link(
        "column",
        [
            Cylinder((0, 0, -0.14), Z, 0.022, 0.22, STEEL),
            Box((0, 0, -0.04), (0.06, 0.09, 0.012), BLACK),
            *(Box((0, y, -0.005), (0.06, 0.012, 0.08), BLACK) for y in (-0.04, 0.04)),
            Cylinder((0, 0.06, 0), Y, 0.026, 0.03, STEEL),
        ],
        parent="base",
        origin=(0, 0, model.PIVOT_HEIGHT),
        mass=_NEGLIGIBLE,
        inertia=(_NEGLIGIBLE,) * 3,
    ),
    Link(
        "beam",
        [
            Box((0.07, 0, 0), (model.BODY_ARM + model.WEIGHT_ARM + 0.04, 0.026, 0.026), BLUE),
            Box((-model.WEIGHT_ARM, 0, 0), (0.08, 0.075, 0.075), BLACK),
        ],
        parent="column",
        axis=(0, -1, 0),
        joint="revolute",
        span=(model.REST, model.CEILING),
        mass=model.WEIGHT_MASS,
        mass_centre=(-_BALANCE, 0, 0),
        inertia=(_NEGLIGIBLE, _SPREAD, _SPREAD),
    ),
    Link(
        "body",
        [
            Box((0, 0, -0.012), (0.024, 2 * model.ROTOR_ARM, 0.016), BLACK),
            Cylinder((0, 0, 0), X, 0.024, 0.05, STEEL),
            *_rotor(model.ROTOR_ARM, RED),
            *_rotor(-model.ROTOR_ARM, BLACK),
        ],
        parent="beam",
        origin=(model.BODY_ARM, 0, 0),
        axis=X,
        joint="revolute",
        span=(-model.PITCH_STOP, model.PITCH_STOP),
        mass=model.BODY_MASS,
        inertia=(model.PITCH_INERTIA, _NEGLIGIBLE, model.PITCH_INERTIA),
    ),
)
