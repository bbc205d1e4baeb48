"""The arm's links: what they weigh and how they look. Only the fingers and the palm collide."""

from functools import partial

from robots.arm.model import FINGERTIP, FULL_OPENING, Profile
from robots.urdf.primitives import Box, Cylinder, Link, Y, Z

BLUE, BLACK, STEEL = (0.12, 0.38, 0.80, 1), (0.15, 0.15, 0.17, 1), (0.72, 0.74, 0.78, 1)
JOINTS, FINGERS = (0, 1, 2, 3, 4), (5, 6)
FINGER = (0.024, 0.005, 0.045)

# Geared motors add far more inertia than the light links have.
_link = partial(Link, mass=0.06, inertia=(2e-4, 2e-4, 2e-4))


def _limb(length: float) -> list[Box | Cylinder]:
    """A servo at the joint, between two side plates."""
    return [
        Box((0, 0, 0.011), (0.025, 0.036, 0.045), BLACK),
        Cylinder((0, 0, 0), Y, 0.009, 0.05, STEEL),
        *(Cylinder((0, y, 0), Y, 0.015, 0.003, BLUE) for y in (-0.022, 0.022)),
        *(Box((0, y, length / 2), (0.026, 0.003, length), BLUE) for y in (-0.022, 0.022)),
        Box((0, 0, length * 0.6), (0.026, 0.044, 0.003), BLUE),
    ]


def links(profile: Profile) -> list[Link]:
    turntable = profile.shoulder_height - 0.022
    to_roll = profile.hand * 0.38
    to_fingers = profile.hand - to_roll + FINGERTIP - FINGER[2] / 2
    to_palm = to_fingers - FINGER[2] / 2
    base: list[Box | Cylinder] = [
        Box((-0.03, 0, 0.003), (0.17, 0.13, 0.006), BLUE),
        Box((-0.085, 0, 0.014), (0.04, 0.07, 0.016), BLACK),
        Cylinder((0, 0, turntable / 2), Z, 0.04, turntable - 0.004, BLACK),
    ]
    hand: list[Box | Cylinder] = [
        Cylinder((0, 0, 0.002), Z, 0.012, 0.012, STEEL),
        Box((0, 0, to_palm / 2), (0.024, 0.034, to_palm - 0.012), BLACK),
        Box((0, 0, to_palm - 0.003), (0.028, FULL_OPENING + 0.016, 0.006), BLUE, solid=True),
    ]
    finger = partial(
        _link, parent="hand", origin=(0, 0, to_fingers), joint="prismatic", span=(0, FULL_OPENING)
    )
    return [
        Link("base", base),
        _link("turntable", [Cylinder((0, 0, 0), Z, 0.046, 0.006, BLUE)], "base", (0, 0, turntable)),
        _link("upper arm", _limb(profile.upper_arm), "turntable", (0, 0, 0.022), Y),
        _link("forearm", _limb(profile.forearm), "upper arm", (0, 0, profile.upper_arm), Y),
        _link("wrist", _limb(to_roll), "forearm", (0, 0, profile.forearm), Y),
        _link("hand", hand, "wrist", (0, 0, to_roll)),
        *(
            finger(
                name, [Box((0, side * FINGER[1] / 2, 0), FINGER, STEEL, True)], axis=(0, side, 0)
            )
            for name, side in (("left finger", 1), ("right finger", -1))
        ),
    ]
