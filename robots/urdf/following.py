"""Whether measured joints follow their reference, and why not."""

from collections.abc import Sequence

import numpy as np

from robots.backend import Array
from robots.limits import Range

STILL = 0.1
"""The share of its tolerance by which a joint at rest may jitter."""
LEAP = 10.0
"""In tolerances. A joint that strays is found long before it is so far off."""


def distance(track: Array, pose: Array) -> Array:
    """Return how far each joint lies outside what it covers in a (k, n) track."""
    return np.asarray(np.abs(pose - np.clip(pose, track.min(axis=0), track.max(axis=0))))


def departure(
    joints: Sequence[Range], tolerances: Array, track: Array, recent: Array
) -> str | None:
    """Say how the robot has left its reference, or return None.

    `track` (k, n) is where the reference has lately been, and `recent` (m, n) the latest states.
    """
    errors = distance(track, recent[-1])
    worst = int(np.argmax(errors / tolerances))
    if errors[worst] <= tolerances[worst]:
        return None
    joint, moved, meant = joints[worst], recent[-1] - recent[0], track[-1] - track[0]
    is_still = np.abs(moved) <= STILL * tolerances
    if errors[worst] > LEAP * tolerances[worst]:
        cause = "Its reading leapt. Check that only one program publishes the joint states"
    elif is_still.all():
        cause = (
            "The whole robot stands still. These cannot be told apart: a pause or a stop on its "
            "pendant, a controller that is inactive or drops the messages, and a blocked joint"
        )
    elif is_still[worst]:
        cause = "It is blocked or has no power, or else it sags by more than tolerance_deg"
    elif moved[worst] * meant[worst] < 0:
        cause = "It moves the wrong way. Check its axis in the URDF"
    elif not meant.any():
        cause = "Something else moves it"
    else:
        cause = "It is too slow. Check the pendant's speed slider, lower speed_share or raise lag_s"
    return f"the robot does not follow: {joint.name} is {joint.show(errors[worst])} off. {cause}"
