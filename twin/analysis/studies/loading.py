"""From a name or a path to a checked `Study`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from twin.analysis.studies.samples import MEANS
from twin.analysis.studies.study import DECODER_KEYS, Level, Study, label_of
from twin.core.errors import InputError, error_context, unknown
from twin.core.text import read_toml
from twin.scenario import Scenario, built_in, load
from twin.scenario.files import PATH_KEYS, STUDIES, anchored, check_format
from twin.scenario.messages import explain
from twin.scenario.stated import stated_keys

DEFAULT_PEOPLE = 10
VARIANT = "variant"  # The grid key whose values are named sets of any scenario keys.
_PERSON_KEYS = {"person.file", "person.seed"}
_DECODER_GRIDS = [f"grid.{key}" for key in DECODER_KEYS]
# A study would silently ignore these keys of a scenario.
_OWN_KEYS = {"seed": "seed and seeds", "runs": "people and seeds"}


def load_study(
    study: str | Path, overrides: Mapping[str, object] | None = None, decoders: Sequence[str] = ()
) -> Study:
    """Read a built-in study or a file, and set the dotted keys of `overrides` on top.

    `decoders` become the grid's first key, in place of any decoders that it has.

    >>> load_study("cap-slip", {"people": 3, "scenario.timing.window_s": 2}).n_people
    3
    """
    path = _locate(str(study))
    folder = path.resolve().parent
    document = read_toml(path)
    with error_context(study):
        if isinstance(document.get("scenario"), str):
            document["scenario"] = {"extends": document["scenario"]}
        keys = {"name": path.stem} | _with_paths_from(_flattened(document), folder)
        keys |= _with_paths_from(overrides or {}, Path.cwd())
        if decoders:
            others = {key: keys[key] for key in keys if key not in _DECODER_GRIDS}
            keys = {"grid.decoder.name": list(decoders)} | others
        return _build(keys, folder)


def _locate(name: str) -> Path:
    known = built_in(STUDIES)
    if name in known:
        return known[name]
    if Path(name).suffix or len(Path(name).parts) > 1 or Path(name).is_file():
        return Path(name)
    raise unknown("study", name, known)


def _build(keys: dict[str, Any], folder: Path) -> Study:
    check_format(keys.get("format"))
    settings, grid = _take(keys, "scenario"), _take(keys, "grid")
    if published := _take(keys, "published"):
        keys["published"] = published
    if margin := _take(keys, "margin"):
        keys["margin"] = margin
    if isinstance(keys.get("compare"), str):
        keys["compare"] = [keys["compare"]]
    for key in keys:
        if key in ("scenario", "grid"):
            raise InputError(f"{key} is a table: write [{key}] and its keys")
        if key not in (known := [name for name in Study.model_fields if name != "stated"]):
            raise unknown("key", key, known)
    _refuse_own_keys([*settings, *grid])

    scenario, stated = _scenario(settings, str(keys["name"]), folder)
    levels = {key: _levels(key, values, folder) for key, values in grid.items()}
    keys["people"] = _people(keys.get("people"), scenario, _varied_keys(levels))
    try:
        keys |= {"scenario": scenario, "grid": levels, "stated": stated}
        return _with_checked_contrasts(Study.model_validate(keys))
    except ValidationError as error:
        raise InputError(explain(error, Study)) from None


def _with_checked_contrasts(study: Study) -> Study:
    if study.mode == "placements" and study.compare:
        raise InputError('compare has no effect with mode = "placements", which compares decoders')
    for key in study.compare:
        if key not in study.grid:
            raise InputError(f"compare: {unknown('grid key', key, study.grid)}")
    if study.margin and not (study.compared_keys and study.n_replicates > 1):
        raise InputError("margin: it needs two values in the grid, and two people or seeds")
    for measure, margin in study.margin.items():
        if measure not in (measures := MEANS.get(study.mode, ["aca"])):
            raise InputError(f"margin: {unknown('measure', measure, measures)}")
        if measure.endswith(("accuracy", "_rate", "aca")) and margin >= 1:
            raise InputError(f"margin.{measure} is a fraction: write 3 points as 0.03")
    return study


def _scenario(settings: dict[str, Any], name: str, folder: Path) -> tuple[Scenario, frozenset[str]]:
    """Return it with the keys that were set in it."""
    parent = source = settings.pop("extends", None)
    if isinstance(parent, str):
        is_file = parent not in built_in() and (Path(parent).suffix or (folder / parent).is_file())
        base = load(source := folder / parent if is_file else parent)
    elif parent is None and "targets" in settings:
        base = Scenario.model_construct(format=1, name=name, targets=())
    else:
        raise InputError('scenario: name one, like scenario = "panda-reach", or give its targets')
    if folder != STUDIES:
        base = base.model_copy(update={"import_from": (folder, *base.import_from)})
    # The passing name tells the reader of an error which table is meant.
    scenario = load(base.model_copy(update={"name": "[scenario]"}), {"name": name} | settings)
    stated = stated_keys(source or scenario, scenario, settings)
    return scenario, stated if "import_from" in settings else stated - {"import_from"}


def _levels(key: str, values: Any, folder: Path) -> tuple[Level, ...]:
    if not isinstance(values, list) or not values:
        raise InputError(f"grid.{key} takes a list of values, not {values!r}")
    levels = tuple(
        Level(label_of(value, values), _with_paths_from(_keys_of(key, value), folder))
        for value in values
    )
    if len({level.label for level in levels}) < len(levels):
        raise InputError(f"grid.{key} holds a value twice")
    return levels


def _keys_of(key: str, value: Any) -> dict[str, Any]:
    if key != VARIANT:
        return _flattened({key: value})
    if not isinstance(value, dict) or not isinstance(value.get("name"), str):
        raise InputError(f"grid.{VARIANT} takes tables of a name and scenario keys, not {value!r}")
    keys = _flattened({name: own for name, own in value.items() if name != "name"})
    _refuse_own_keys(keys)
    return keys


def _refuse_own_keys(keys: Iterable[str]) -> None:
    if clash := _OWN_KEYS.keys() & {*keys}:
        raise InputError(f"{min(clash)}: a study sets this with its own {_OWN_KEYS[min(clash)]}")


def _varied_keys(grid: dict[str, tuple[Level, ...]]) -> set[str]:
    varied: set[str] = set()
    for levels in grid.values():
        own = {key for level in levels for key in level.overrides}
        if own & varied:
            raise InputError(f"{min(own & varied)} is set by two keys of the grid")
        varied |= own
    return varied


def _people(people: Any, scenario: Scenario, varied: set[str]) -> Any:
    if people is None:
        pinned = scenario.person.file is not None or scenario.person.seed is not None
        return None if pinned or varied & _PERSON_KEYS else DEFAULT_PEOPLE
    if varied & _PERSON_KEYS:
        raise InputError(f"give either people or {min(varied & _PERSON_KEYS)} in the grid")
    is_files = isinstance(people, list) and people and all(isinstance(p, str) for p in people)
    if not is_files and (type(people) is not int or people < 1):
        raise InputError(f"people takes a number from 1, or a list of files, not {people!r}")
    if is_files and len(set(people)) < len(people):
        raise InputError("people holds a file twice")
    return people


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Spell nested tables as dotted keys, so that quoted and bare keys mean the same.

    >>> _flattened({"decoder": {"name": "cca"}, "timing.window_s": [1, 2]})
    {'decoder.name': 'cca', 'timing.window_s': [1, 2]}
    """
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = prefix + key
        for name, leaf in (
            _flattened(value, f"{inner}.") if isinstance(value, dict) else {inner: value}
        ).items():
            if name in flat:
                raise InputError(f"{name} is set twice")
            flat[name] = leaf
    return flat


def _take(keys: dict[str, Any], table: str) -> dict[str, Any]:
    inside = [key for key in keys if key.startswith(f"{table}.")]
    return {key.removeprefix(f"{table}."): keys.pop(key) for key in inside}


def _with_paths_from(keys: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make paths count from the folder of the file that names them."""
    paths = {"people", "import_from", *(".".join(key) for key in PATH_KEYS)}
    return {
        key: anchored(value, folder) if key.removeprefix("scenario.") in paths else value
        for key, value in keys.items()
    }
