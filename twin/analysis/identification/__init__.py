"""Fitting a robot's twin to traces of its machine."""
