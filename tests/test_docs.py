"""The manual's examples run, its links lead somewhere, and it names every scenario key.

A block whose first line is `# name.ext` is a file for later blocks. `sh` blocks are not run: they
need hardware, recordings or minutes.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel

from twin import Scenario
from twin.scenario import tables

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w/-]+\.\w+)\n")


def examples(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.stem)
def test_the_examples_run(page, command, tmp_path):
    namespace = {"__name__": "example"}
    for language, text in examples(page):
        if name := FILE_NAME.match(text):
            (tmp_path / name[1]).parent.mkdir(exist_ok=True)
            (tmp_path / name[1]).write_text(text[name.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE):
                program, *arguments = shlex.split(line, comments=True)
                if program == "twin":
                    finished = command(*arguments)
                    assert finished.status == 0, f"{line}\n{finished.out}\n{finished.err}"
                else:
                    start = [sys.executable, "-m", program] if program == "pytest" else [program]
                    subprocess.run([*start, *arguments], check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_scenario_key_is_documented():
    models = [m for m in vars(tables).values() if isinstance(m, type) and issubclass(m, BaseModel)]
    keys = {
        key for model in [Scenario, *models] if model is not BaseModel for key in model.model_fields
    }
    named = set(re.findall(r"\w+", (ROOT / "docs/scenarios.md").read_text(encoding="utf-8")))
    assert keys - named == set()
