"""Any arm from a URDF, at a table with objects."""
