"""Scenario files: an experiment as data."""

from twin.scenario.loading import built_in, load, parse_overrides, to_toml
from twin.scenario.schema import Scenario

__all__ = ["Scenario", "built_in", "load", "parse_overrides", "to_toml"]
