"""The source code that a sweep's results depend on."""

import ast
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

from twin.scenario import Scenario

OWN_PACKAGES = ("decoders", "synth_eeg", "robots", "twin")
_INSTALLED = [Path(sysconfig.get_path(kind)) for kind in ("purelib", "platlib")]


def users_modules(scenario: Scenario) -> set[str]:
    """Return the modules of a decoder and a robot that are given as `module:Name`."""
    names = (scenario.decoder.name, scenario.robot.env)
    return {name.rpartition(":")[0] for name in names if ":" in name}


def imported_files(modules: Iterable[str]) -> set[Path]:
    """Return the modules' files and all that they import, short of installed libraries.

    The source is read and not run, so an import inside a function counts too.
    """
    named = {module.partition(".")[0] for module in modules}
    files: set[Path] = set()
    seen, todo = {*named, *OWN_PACKAGES, *sys.stdlib_module_names}, list(named)
    while todo:
        package = todo.pop()
        for file in files_of(package):
            if package in named or not any(map(file.is_relative_to, _INSTALLED)):
                files.add(file)
                todo += (new := set(_imports(file)) - seen)
                seen |= new
    return files


def files_of(package: str) -> list[Path]:
    """Return a top-level module's file, or all of a package's."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        folders = map(Path, spec.submodule_search_locations)
        return sorted(file for folder in folders for file in folder.rglob("*.py") if file.is_file())
    return [Path(spec.origin)] if spec and spec.has_location and spec.origin else []


def _imports(file: Path) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # A compiled module, or one that is never imported.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
