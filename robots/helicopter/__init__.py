"""The Quanser 3-DOF helicopter."""
