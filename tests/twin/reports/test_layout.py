"""Every report can be read, on a phone too."""

import pytest

import twin
from twin.reports.page import DPI

PHONE = {"width": 375, "height": 700}
LEGIBLE_PX = 9
PLOTS = """[...document.querySelectorAll('img[src^="data:image/png"]')].map(image => ({
    scale: image.clientWidth / image.naturalWidth,
    scrolls: image.clientWidth > image.parentElement.clientWidth,
    caption: image.closest("figure").querySelector("figcaption").innerText,
}))"""
TABLES = """[...document.querySelectorAll("table")].map(({ parentElement: box }) => ({
    hides: box.scrollWidth > box.clientWidth,
    says: box.innerText.includes("Scroll sideways"),
}))"""


def test_reports_fit_a_phone_and_their_plots_can_be_read(reports, page):
    page.set_viewport_size(PHONE)
    for name, (path, labels) in reports.items():
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], name

        plots = page.evaluate(PLOTS)
        smallest_px = min(label.points for label in labels) * DPI / 72
        assert smallest_px * min(plot["scale"] for plot in plots) >= LEGIBLE_PX, name
        for caption in (plot["caption"] for plot in plots if plot["scrolls"]):
            assert caption.startswith("Each axis against its set point"), name
            assert "sideways" in caption


def test_every_label_lies_inside_its_panel(reports):
    assert {"x (m)", "y (m)", "z (m)"} <= {label.text for label in reports["validation"].labels}
    cut_off = [
        (name, label.text)
        for name, report in reports.items()
        for label in report.labels
        if label.panel.padded(1).count_contains(label.box.corners()) < 4
    ]
    assert cut_off == []


@pytest.mark.parametrize(
    ("mode", "stop", "times"),
    [
        ("offline", "fixed", []),
        ("closed-loop", "fixed", []),
        ("offline", "dynamic", ["Window used (s)"]),
    ],
)
def test_a_sweep_plots_no_time_that_only_repeats_the_window(mode, stop, times, quick, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        f"""
        format = 1
        mode = "{mode}"
        scenario = {{ extends = "quick.toml", decision.stop = "{stop}" }}
        grid.timing.window_s = [0.3, 1]
        """
    )
    plotted = [axes.get_ylabel() for axes in twin.sweep(study).figures()["means"].axes]
    assert "Accuracy (%)" in plotted
    assert [label for label in plotted if label.startswith(("Window", "Time to"))] == times


def test_each_report_opens_with_its_verdict(reports, page):
    for name, (path, _) in reports.items():
        page.goto(path.as_uri())
        assert page.locator("h1 .pass, h1 .fail, h1 + p > b:first-child").count() == 1, name


@pytest.mark.parametrize("width", [375, 1200])
def test_a_table_says_so_if_and_only_if_it_hides_columns(reports, page, width):
    page.set_viewport_size({"width": width, "height": 700})
    tables = []
    for path, _ in reports.values():
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        tables += page.evaluate(TABLES)
    assert all(table["hides"] == table["says"] for table in tables)
    assert width > 400 or any(table["hides"] for table in tables)


def test_an_evaluations_notes_are_grouped_below_its_result(tmp_path):
    epochs = twin.synth(blocks=2, seed=1, trial=1).resample(64, verbose="error")
    result = twin.evaluate(epochs, window=1, harmonics=20, out=tmp_path)
    page = result.report.read_text()
    assert len(result.to_json()["notes"]) > 15
    assert page.count('class="note') < 4
    assert page.index("trials right") < page.index("<table") < page.index("more like it")
    assert str(result).count("Note:") < 4
