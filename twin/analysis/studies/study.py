"""A study, and the grid points and people that it spans."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from twin.analysis.studies.published import Published
from twin.core.limits import MAX_SWEEP_RUNS
from twin.scenario import Scenario, load
from twin.scenario.tables import Table

DECODER_KEYS = ("decoder", "decoder.name")
Count = Annotated[int, Field(ge=1, le=MAX_SWEEP_RUNS, strict=True)]
Margin = Annotated[float, Field(gt=0, strict=True)]
Row = dict[str, Any]


class Level(NamedTuple):
    """One value of a grid key: how results name it, and the scenario keys that it sets."""

    label: bool | int | float | str
    overrides: dict[str, Any]


class Point(NamedTuple):
    """One level of every grid key."""

    labels: Row
    overrides: dict[str, Any]

    def apart_from(self, key: str) -> str:
        """Return a name that the points share which differ in this key alone."""
        return repr({**self.labels, key: None})

    def __str__(self) -> str:
        return ", ".join(f"{key} = {label}" for key, label in self.labels.items())


class Replicate(NamedTuple):
    """One person with one seed. Every point gets the same ones, so comparisons are paired."""

    person: int | str
    seed: int
    overrides: dict[str, Any]


class Study(Table):
    format: Literal[1]
    name: str
    description: str = ""
    mode: Literal["closed-loop", "offline", "placements"] = "closed-loop"
    scenario: Scenario
    grid: dict[str, tuple[Level, ...]] = {}  # noqa: RUF012  (pydantic copies defaults)
    people: int | tuple[Path, ...] | None = None
    """How many to draw, or files from `twin fit`. None keeps the person of the scenario or grid."""
    seeds: Count = 1
    """Runs of each person at each point."""
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    test_blocks: Annotated[int, Field(ge=1, le=100, strict=True)] = 10
    """Test trials of each target, where there is no closed loop."""
    published: Published | None = None
    """Real people's accuracies, for the report to show beside these people's."""
    notes: tuple[str, ...] = ()
    """What a reader must know. They are shown wherever the results are."""
    compare: tuple[str, ...] = Field((), exclude=True)
    """The grid keys whose values are compared. By default all."""
    margin: dict[str, Margin] = Field({}, exclude=True)
    """For a measure, the largest difference that does not matter. It adds tests of equivalence."""
    stated: frozenset[str] = Field(frozenset(), exclude=True)
    """The scenario keys that the study sets, apart from its grid. Loading fills this in."""

    @property
    def n_points(self) -> int:
        return math.prod(map(len, self.grid.values()))

    @property
    def n_people(self) -> int:
        return len(self.people) if isinstance(self.people, tuple) else self.people or 1

    @property
    def n_replicates(self) -> int:
        return self.n_people * self.seeds

    @property
    def compared_keys(self) -> list[str]:
        """Those of `compare`, or else all with several values, and the decoder first."""
        varied = [key for key, levels in self.grid.items() if len(levels) > 1]
        return list(dict.fromkeys(self.compare)) or sorted(
            varied, key=lambda key: key not in DECODER_KEYS
        )

    def points(self) -> Iterator[Point]:
        """Yield every point, with the last key changing fastest."""
        for levels in product(*self.grid.values()):
            yield Point(
                {key: level.label for key, level in zip(self.grid, levels, strict=True)},
                {key: value for level in levels for key, value in level.overrides.items()},
            )

    def replicates(self) -> Iterator[Replicate]:
        for index in range(self.n_people):
            person, overrides = self._person(index)
            for repeat in range(self.seeds):
                yield Replicate(person, self.seed + index * self.seeds + repeat, overrides)

    def by_point(self, results: Iterable[Row]) -> Iterator[list[Row]]:
        """Split the results of all runs, which come point by point."""
        remaining = iter(results)
        return (list(islice(remaining, self.n_replicates)) for _ in range(self.n_points))

    def scenario_at(self, *parts: Point | Replicate) -> Scenario:
        return load(self.scenario, {k: v for part in parts for k, v in part.overrides.items()})

    def _person(self, index: int) -> tuple[int | str, dict[str, Any]]:
        if self.people is None:
            return "as set", {}
        if isinstance(self.people, int):
            return self.seed + index, {"person.file": None, "person.seed": self.seed + index}
        file = self.people[index]
        return label_of(file, self.people), {"person.file": str(file), "person.seed": None}

    @model_validator(mode="after")
    def _published_can_be_shown(self) -> Self:
        if self.published and self.mode == "placements":
            raise ValueError('published has no effect with mode = "placements"')
        for index, point in enumerate(self.published.accuracy if self.published else ()):
            if stray := point.at.keys() - self.grid.keys():
                raise ValueError(
                    f"published.accuracy.{index}.at: the grid has no key {min(stray)!r}"
                )
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if (runs := self.n_points * self.n_replicates) > MAX_SWEEP_RUNS:
            raise ValueError(f"it has {runs:,} runs, and the limit is {MAX_SWEEP_RUNS:,}")
        return self


def label_of(value: Any, among: Any) -> Any:
    """Spell one of several values for a cell of a table, as briefly as tells them apart.

    >>> label_of([0, 5], ()), label_of({"name": "cca", "bands": 2}, [{"name": "cca"}])
    ('[0, 5]', 'cca')
    """
    if isinstance(value, Path):
        return value.name if sum(other.name == value.name for other in among) == 1 else str(value)
    if isinstance(value, Mapping) and "name" in value:
        names = [other.get("name") for other in among if isinstance(other, Mapping)]
        if names.count(value["name"]) == 1:
            return str(value["name"])
    if isinstance(value, bool | int | float | str):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)
