"""Names, arguments, flags and keys are promises. `public_api.txt` lists them.

To add some, run this file as a script. It refuses to let a line of the list lose a word.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

import gymnasium
import typer
from gymnasium.envs.registration import load_env_creator
from pydantic import BaseModel

PINNED = Path(__file__).with_name("public_api.txt")
PACKAGES = ("decoders", "synth_eeg", "robots", "twin")
GENERATED = re.compile(r"set_\w+_request|model_post_init")  # By scikit-learn and pydantic.


def parameters(function):
    """Optional ones end in `=`, and those after `*` go by keyword only."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if (
            parameter.name != "self"
            and not parameter.name.startswith("_")
            and parameter.kind is not parameter.VAR_POSITIONAL
        ):
            words.append(parameter.name + "=" * (parameter.default is not parameter.empty))
    return words


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    if issubclass(cls, BaseModel):
        yield name, list(cls.model_fields)
    else:
        yield name, [] if issubclass(cls, Exception) else parameters(cls)
    if issubclass(cls, gymnasium.Env) and not issubclass(cls, gymnasium.Wrapper):
        return  # Its methods are pinned as every env's.
    public = {key: value for base in reversed(ours) for key, value in vars(base).items()}
    for key, value in sorted(public.items()):
        if key.startswith("_") or GENERATED.fullmatch(key):
            continue
        if isinstance(value, property):
            yield f"{name}.{key}", []
        elif inspect.isroutine(value) and callable(getattr(cls, key)):
            yield f"{name}.{key}", parameters(getattr(cls, key))


def surface():
    import decoders
    from robots.checks import Check
    from robots.env import RobotEnv
    from robots.trace import Signal
    from robots.validation import AxisValidation
    from synth_eeg import Headset
    from twin.cli import build_app
    from twin.scenario import built_in, tables
    from twin.session.record import Run

    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing, path = getattr(package, name), f"{package.__name__}.{name}"
            yield from (
                members(path, thing) if isinstance(thing, type) else [(path, parameters(thing))]
            )
    for name in decoders.names():
        yield f"decoder {name}", sorted(decoders.make(name, [9, 10], 256, [0, 1]).get_params())
    for name, spec in sorted(gymnasium.registry.items()):
        if name.startswith("SSVEPTwin/"):
            yield f"env {name}", parameters(load_env_creator(spec.entry_point))[:-1]
    yield "every env", parameters(RobotEnv)[2:-1]
    for method in ("wait", "stop", "trace", "pose", "draw"):
        yield f"env.unwrapped.{method}", parameters(getattr(RobotEnv, method))
    for returned in (Check, Signal, AxisValidation):
        yield returned.__name__, [word.rstrip("=") for word in parameters(returned)]
    for name, command in sorted(typer.main.get_command(build_app()).commands.items()):
        yield (
            f"twin {name}",
            [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)],
        )
    for table in tables.Table.__subclasses__():
        if table.__module__ == tables.__name__:
            yield f"scenario table {table.__name__.removesuffix('Table')}", list(table.model_fields)
    yield "scenarios", list(built_in())
    yield "headsets", list(Headset.names())
    yield "run", [word.rstrip("=") for word in parameters(Run) if word != "details="]


def lines():
    return [f"{name}: {' '.join(words)}".strip() for name, words in surface()]


def broken_promises(pinned, present):
    """Return the pinned lines that are gone, or whose words no longer stand in their order."""
    words = {name: rest.split() for name, _, rest in (line.partition(":") for line in present)}

    def holds(line):
        name, _, promised = line.partition(":")
        remaining = iter(words.get(name, ()))
        return name in words and all(word in remaining for word in promised.split())

    return [line for line in pinned if not holds(line)]


def test_the_public_api_is_as_pinned():
    assert lines() == PINNED.read_text().splitlines()


def test_a_line_may_grow_but_not_shrink():
    pinned = ["f: a b=", "g: a b", "h: a", "k:"]
    assert broken_promises(pinned, ["f: a b= c=", "g: b a", "h: a"]) == ["g: a b", "k:"]


if __name__ == "__main__":
    if broken := broken_promises(PINNED.read_text().splitlines(), lines()):
        raise SystemExit("\n".join(["These would no longer hold:", *broken]))
    PINNED.write_text("\n".join(lines()) + "\n")
