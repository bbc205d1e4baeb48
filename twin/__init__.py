"""Where synthetic people, decoders and robots meet.

>>> import twin
>>> twin.load("panda-reach").timing.window_s
3.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.core.errors import InputError, StreamFault

if TYPE_CHECKING:
    from twin.api.evaluate import EvaluationResult, evaluate
    from twin.api.export import export
    from twin.api.fit import FittedPerson, fit
    from twin.api.identify import Identification, identify
    from twin.api.predict import Prediction, predict
    from twin.api.read import LabelledRecording, read
    from twin.api.run import Result, run
    from twin.api.sweep import SweepResult, sweep
    from twin.api.synth import synth
    from twin.api.tune import Tuning, tune
    from twin.scenario import Scenario, load
    from twin.session.wrapper import ThroughEEG

__all__ = [
    "EvaluationResult", "FittedPerson", "Identification", "InputError", "LabelledRecording",
    "Prediction", "Result", "Scenario", "StreamFault", "SweepResult", "ThroughEEG", "Tuning",
    "evaluate", "export", "fit", "identify", "load", "predict", "read", "run", "sweep", "synth",
    "tune",
]  # fmt: skip

# Imported at first use, so that `twin --help` and the pytest plugin stay quick.
_HOMES = {
    "api.evaluate": ("EvaluationResult", "evaluate"),
    "api.export": ("export",),
    "api.fit": ("FittedPerson", "fit"),
    "api.identify": ("Identification", "identify"),
    "api.predict": ("Prediction", "predict"),
    "api.read": ("LabelledRecording", "read"),
    "api.run": ("Result", "run"),
    "api.sweep": ("SweepResult", "sweep"),
    "api.synth": ("synth",),
    "api.tune": ("Tuning", "tune"),
    "scenario": ("Scenario", "load"),
    "session.wrapper": ("ThroughEEG",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"twin.{module}"), name)
    raise AttributeError(f"module 'twin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
