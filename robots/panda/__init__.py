"""The Franka Emika Panda."""
