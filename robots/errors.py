"""The two ways in which a robot says no."""


class RobotFault(RuntimeError):
    """A link or safety failure. The robot has been sent to its safe state."""


class Refused(Exception):
    """A command would pass a limit, so nothing moved. `step` reports it as `info["refused"]`."""
