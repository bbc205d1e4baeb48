"""The words of the participant's window, which a scenario may replace."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from string import Formatter

from twin.core.errors import error_context, unknown


@cache
def default_texts() -> dict[str, str]:
    text = files("twin.scenario").joinpath("texts.toml").read_text(encoding="utf-8")
    return dict(tomllib.loads(text)["display"]["texts"])


def check_texts(texts: Mapping[str, str]) -> None:
    """Refuse now what would fail in front of the participant."""
    for name, text in texts.items():
        if name not in default_texts():
            raise unknown("text", name, default_texts())
        known = _values(default_texts()[name])
        with error_context(name):
            if strange := [value for value in _values(text) if value not in known]:
                raise ValueError(
                    f"{strange[0]} is no value here. It has: {' '.join(known) or 'none'}"
                )


def _values(text: str) -> list[str]:
    return [
        f"{{{name}{'!' + conversion if conversion else ''}{':' + spec if spec else ''}}}"
        for _, name, spec, conversion in Formatter().parse(text)
        if name is not None
    ]
