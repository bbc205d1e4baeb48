"""Any robot that a URDF describes: its kinematics, collisions, twin, picture and driver."""
