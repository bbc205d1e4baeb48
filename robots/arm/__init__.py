"""A hobby-servo arm with five joints and a gripper, on a Hiwonder controller board."""
