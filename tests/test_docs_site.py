"""What `make docs` cannot see: gaps in the reference and the bibliography, a stale version."""

import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("decoders", "synth_eeg", "robots", "twin")
CITATIONS = (
    re.compile(r"([A-Z][a-z]+) (?:et al\.|& Im) \(?(\d{4})"),
    re.compile(r"\.\. \[\d\] (\w+)[^(\n]*\((\d{4})\)"),
)


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_has_every_public_name(package):
    page = text(f"docs/api/{package}.rst")
    is_whole = f".. automodule:: {package}\n" in page and f"{package}\n   :no-members:" not in page
    named = re.findall(r"^\.\. auto\w+:: (\w+)", page, re.MULTILINE)
    assert is_whole or set(import_module(package).__all__) <= set(named)


def test_the_bibliography_has_every_cited_work():
    sources = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    paths = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *sources]
    cited = {work for path in paths for form in CITATIONS for work in form.findall(text(path))}
    listed = re.findall(r"^\| (\w+)(?: & \w+)? (\d{4})", text("docs/bibliography.md"), re.MULTILINE)
    assert {("Peng", "2022"), ("Wolpaw", "2002")} <= cited
    assert cited - set(listed) == set()


def test_the_citation_file_names_this_release():
    project = tomllib.loads(text("pyproject.toml"))["project"]
    lines = text("CITATION.cff").splitlines()
    assert f"version: {project['version']}" in lines
    assert f"license: {project['license']}" in lines
