"""A ROS 2 node with a context of its own, on the lab's own rclpy."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from robots.errors import RobotFault

SPEED_SCALING = "speed_scaling_state_broadcaster/speed_scaling"
"""Universal Robots' driver gives the pendant's speed here, in percent. A pause makes it 0."""


def seconds(time: Any) -> float:
    """Convert a message's `Time` or `Duration`."""
    return float(time.sec + 1e-9 * time.nanosec)


def library() -> str:
    """Import what a node needs, and name it."""
    try:
        import rclpy  # noqa: F401
        import sensor_msgs.msg  # noqa: F401
        import trajectory_msgs.msg  # noqa: F401
    except ImportError as error:
        raise RobotFault(
            f"cannot import ROS 2 ({error}). Source its setup.bash, and run twin on the Python "
            "version that it was built for"
        ) from error
    return f"rclpy, of ROS 2 {os.environ.get('ROS_DISTRO', '')}".strip()


@contextmanager
def open_node(name: str, namespace: str = "") -> Iterator[tuple[Any, Any]]:
    """Yield a node and its executor. Signals are left to the caller, who must stop the robot."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.signals import SignalHandlerOptions

    context = rclpy.Context()
    quiet = ["--ros-args", "--disable-external-lib-logs", "--disable-stdout-logs"]
    rclpy.init(args=quiet, context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(name, namespace=namespace, context=context)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        yield node, executor
        executor.shutdown()
        node.destroy_node()
    finally:
        context.try_shutdown()
