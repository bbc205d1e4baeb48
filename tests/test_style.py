"""What a reader of the source can rely on."""

import ast
import inspect
from collections import Counter
from importlib import import_module
from pathlib import Path

import gymnasium
from gymnasium.envs.registration import load_env_creator
from numpydoc.docscrape import NumpyDocString
from pydantic import BaseModel

from robots.env import RobotEnv

ROOT = Path(__file__).parents[1]
PACKAGES = ("decoders", "synth_eeg", "robots", "twin")
ENV_METHODS = ("reset", "step", "wait", "stop", "close", "trace", "pose", "draw", "render")


def is_ours(thing):
    return getattr(thing, "__module__", "").partition(".")[0] in PACKAGES


def public_things():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            thing = getattr(package, name)
            yield name, thing
            has_methods = isinstance(thing, type) and not issubclass(thing, RobotEnv)
            for key in dir(thing) if has_methods else ():
                member = inspect.getattr_static(thing, key, None)
                member = getattr(member, "fget", getattr(member, "__func__", member))
                if key[0] != "_" and inspect.isfunction(member) and is_ours(member):
                    yield f"{name}.{key}", getattr(thing, key)
    yield "RobotEnv", RobotEnv
    yield from ((f"RobotEnv.{name}", getattr(RobotEnv, name)) for name in ENV_METHODS)
    for name, spec in sorted(gymnasium.registry.items()):
        if name.startswith("SSVEPTwin/"):
            yield name, load_env_creator(spec.entry_point)


def described(items):
    return {name.strip(" *") for item in items if item.desc for name in item.name.split(",")}


def gaps(thing):
    if not (text := inspect.getdoc(thing)):
        return ["a docstring"]
    if isinstance(thing, property) or (isinstance(thing, type) and issubclass(thing, Exception)):
        return []
    doc = NumpyDocString(text)
    if isinstance(thing, type) and issubclass(thing, BaseModel):
        inherited = {key for base in thing.__bases__ for key in getattr(base, "model_fields", ())}
        return sorted(thing.model_fields.keys() - inherited - described(doc["Attributes"]))
    signature = inspect.signature(thing)
    taken = {name for name in signature.parameters if name != "self" and name[0] != "_"}
    missing = taken - described(doc["Parameters"] + doc["Attributes"])
    stale = described(doc["Parameters"]) - taken
    returns = not isinstance(thing, type) and signature.return_annotation is not None
    return sorted(missing | stale) + ["Returns"] * (returns and not doc["Returns"])


def test_every_public_name_describes_its_parameters_and_what_it_returns():
    things = dict(public_things())
    assert {"TRCA.filters_", "Person.load", "evaluate", "SSVEPTwin/Helicopter-v0"} <= things.keys()
    assert {name: gaps(thing) for name, thing in things.items() if gaps(thing)} == {}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
