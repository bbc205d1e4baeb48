"""The link to ros2_control's `joint_trajectory_controller`, and an emulator of one."""
