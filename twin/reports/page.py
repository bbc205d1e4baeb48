"""What all reports share: the page, the look of figures, and their embedding."""

import base64
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib.figure
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from twin.core.storage import write_text
from twin.reports.remarks import alike

# Okabe and Ito's palette, which colour-blind readers can tell apart. Red is kept for errors.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7f7f7f", "#000000", "#8c6d31")
WRONG = "#d62728"
DPI = 120


class Figure(matplotlib.figure.Figure):
    """A figure that Jupyter shows as a picture, also where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
        return picture.getvalue()


class Cutout(NamedTuple):
    """One panel of a figure as the `src` of an image, and its width in pixels."""

    source: str
    width: int

    @property
    def is_wide(self) -> bool:
        """Whether it is too wide for half a page, and so scrolls on a phone."""
        return self.width > 555


NamedFigures = Iterator[tuple[str, Figure]]
"""Each is drawn as it is asked for, and must be asked for within `report_style`."""


@contextmanager
def report_style() -> Iterator[None]:
    """Style the figures that are drawn inside the block."""
    with matplotlib.rc_context(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": 10,
            "figure.constrained_layout.use": True,
            "font.size": 9,
            "legend.frameon": False,
            "text.parse_math": False,  # Users' labels may hold dollar signs.
        }
    ):
        yield


def data_uri(content: bytes, mime: str) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def embed_all(figures: Iterable[tuple[str, Figure]]) -> dict[str, str]:
    """Draw the figures, and return each as the `src` of an image."""
    with report_style():
        return {name: data_uri(figure._repr_png_(), "image/png") for name, figure in figures}


def embed_panels(figures: Iterable[tuple[str, Figure]]) -> dict[str, list[Cutout]]:
    """Draw the figures, and cut each into its panels, for the page to lay out."""
    with report_style():
        return {name: cut_out(figure) for name, figure in figures}


def cut_out(figure: Figure) -> list[Cutout]:
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    whole = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    cutouts = []
    for box in [panel.bbox for panel in figure.subfigs] or [figure.bbox]:
        left, bottom, right, top = np.clip(box.extents, 0, 2 * whole.size).round()
        panel = whole.crop((left, whole.height - top, right, whole.height - bottom))
        picture = io.BytesIO()
        panel.save(picture, "PNG", compress_level=3)
        cutouts.append(Cutout(data_uri(picture.getvalue(), "image/png"), panel.width))
    return cutouts


def write_page(path: Path, template: str, **content: object) -> None:
    write_text(path, render(template, **content))


def render(template: str, **content: object) -> str:
    """Fill a template from `templates/`, escaping all text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("twin.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["alike"] = alike
    return environment.get_template(template).render(version=version("ssvep-twin"), **content)
