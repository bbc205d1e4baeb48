"""Comparing decoders on recordings, with no test trial in any training."""

from twin.evaluation.evaluate import evaluate
from twin.evaluation.results import Evaluation
from twin.evaluation.settings import Settings

__all__ = ["Evaluation", "Settings", "evaluate"]
