"""Studies: a scenario run over a grid of settings, people and seeds."""

from twin.studies.loading import load_study
from twin.studies.study import Study
from twin.studies.sweep import sweep

__all__ = ["Study", "load_study", "sweep"]
