"""All that a machine's own interface must give, for `TrajectoryDriver` to drive it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from robots.backend import Array


class JointLink(ABC):
    """The link to a machine that follows joint trajectories.

    It is made in the driver's process, and nothing may move until `send`. Any method may raise
    `RobotFault` with a cause. Speed, homing, the watch on the joints and the stop are the driver's.

    Parameters
    ----------
    address : str
        As the user gave it.
    joints : sequence of str
        The URDF's names of the joints that will be sent, in their order.

    Attributes
    ----------
    driven : sequence of str
        The joints that the machine takes commands for. By default, all of `joints`.
    """

    def __init__(self, address: str, joints: Sequence[str]) -> None:
        self.address, self.joints = address, list(joints)
        self.driven: Sequence[str] = self.joints

    @abstractmethod
    def read(self) -> dict[str, float]:
        """Take the readings that have come since the last call, without waiting for one.

        Returns
        -------
        dict of str to float
            The newest position of each joint that was measured, by name, in radians or metres.
        """

    @abstractmethod
    def send(self, times_s: Array, positions: Array, velocities: Array) -> None:
        """Replace the machine's trajectory. It must come to rest at the last point by itself.

        Parameters
        ----------
        times_s : ndarray, shape (m,)
            From now, rising to less than 0.25 s. Until the first, it comes from where it is.
        positions, velocities : ndarray, shape (m, n)
            Of each of `joints`. The last velocities are zero.
        """

    def check(self) -> None:  # noqa: B027
        """Raise `RobotFault` if the machine is known to be unfit to move. Called at each sample."""

    def close(self) -> None:  # noqa: B027
        """Disconnect."""
