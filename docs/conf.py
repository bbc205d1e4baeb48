"""The manual as a site: `make docs`."""

import re
from importlib.metadata import version as installed_version
from pathlib import Path

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"
PACKAGES = ("twin", "decoders", "synth_eeg", "robots")
LINK = re.compile(r"\[([^\]]*)\]\((?!https?:|#)([^)]+)\)")

project = html_title = "ssvep-twin"
author = "The ssvep-twin developers"
copyright = f"2026 {author}"
release = installed_version(project)

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of a flag into a dash.

highlight_language = "none"  # The blocks of docstrings are equations.
default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # The docstrings give the types.
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_sourcelink = html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]


def begin_with_readme(app, page, source):
    """Put the README on the front page, with its links counted from this folder."""

    def moved(link):
        text, path = link.groups()
        inside = path.startswith("docs/")
        return f"[{text}]({path.removeprefix('docs/') if inside else f'../{path}'})"

    if page == "index":
        app.env.note_dependency(README)
        source[0] = LINK.sub(moved, README.read_text(encoding="utf-8")) + "\n" + source[0]


def name_folders(app, page, source):
    """Give a folder's path in place of a link to it. A link to a file becomes a download."""

    def named(link):
        text, path = link.groups()
        if not (DOCS / path).is_dir():
            return link[0]
        folder = path.removeprefix("../").rstrip("/")
        return f"`{folder}/`" if text.strip("`/") == folder else f"{text} (in `{folder}/`)"

    source[0] = LINK.sub(named, source[0])


def skip_foreign(app, kind, name, member, skip, options):
    """Leave out what our classes get from scikit-learn, Gymnasium, pydantic and Python."""
    module = getattr(getattr(member, "fget", member), "__module__", None) or ""
    return True if module.partition(".")[0] not in PACKAGES else None


def setup(app):
    app.connect("autodoc-skip-member", skip_foreign)
    app.connect("source-read", begin_with_readme)
    app.connect("source-read", name_folders)
