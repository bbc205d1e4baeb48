"""`twin sweep`: check a study, do the runs that are missing, and write the results."""

import logging
import time
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from synth_eeg.generator import MODEL_VERSION
from twin.analysis.studies import grid
from twin.analysis.studies.checks import check_points
from twin.analysis.studies.comparing import contrasts_of
from twin.analysis.studies.doubts import Doubts, doubts_of
from twin.analysis.studies.journal import Journal, MemoryJournal, folder_for
from twin.analysis.studies.pad import analysis, design
from twin.analysis.studies.pad.accuracies import Accuracies
from twin.analysis.studies.spot_check import still_holds
from twin.analysis.studies.study import Point, Row, Study
from twin.analysis.studies.workers import workers
from twin.core.errors import error_context
from twin.core.storage import write_csv, write_json
from twin.session.decoding import Estimators

log = logging.getLogger("twin")


@dataclass(frozen=True)
class SweepOutcome:
    """A finished study: what `results.json` holds, and a way to read `results.csv`'s rows."""

    study: Study
    content: Row
    rows: Callable[[], Iterator[Row]]


def sweep(
    study: Study, estimators: Estimators, *, jobs: int, cluster: str | None, out: Path | bool,
    on_progress: Callable[[int, int], None],
) -> SweepOutcome:  # fmt: skip
    """Run a study, or the rest of it. `out` is a folder, True for one in `runs`, or False."""
    started_s = time.perf_counter()
    on_pad = study.mode == "placements"
    with error_context(study.name):
        inputs = check_points(study, estimators)
        if on_pad:
            design.check(study, estimators)
    total = study.n_replicates * (1 if on_pad else study.n_points)

    with workers(jobs, cluster) as run_all:

        def measure(done: Container[int]) -> Iterator[tuple[int, Row]]:
            return run_all((design if on_pad else grid).jobs(study, estimators, done))

        def holds(folder: Path) -> bool:
            return still_holds(study, Journal(folder, total), measure)

        # No file tells whether a decoder object is still the same, so its runs are not resumed.
        parent = out if isinstance(out, Path) else None
        folder = folder_for(study, inputs, parent, None if estimators else holds) if out else None
        journal = Journal(folder, total) if folder else MemoryJournal()
        if resumed := len(journal):
            log.info("%d of %d runs are already done in %s", resumed, total, folder)
        on_progress(resumed, total)
        for done, (run, result) in enumerate(measure(journal), resumed + 1):
            journal.add(run, result)
            on_progress(done, total)

    doubts = doubts_of(study, estimators, journal.results())
    accuracies = Accuracies.gather(study, journal.results()) if on_pad else None
    content: Row = {
        "format": 1,
        "study": study.name,
        "mode": study.mode,
        "generator_version": MODEL_VERSION,
        "runs": total,
        "resumed_runs": resumed,
        "warnings": doubts.warnings,
        "notes": doubts.notes,
        **(
            analysis.analyse(accuracies, study.margin.get("aca"))
            if accuracies
            else _grid_tables(study, journal.results, doubts)
        ),
        "folder": folder and str(folder),
        "wall_s": time.perf_counter() - started_s,
    }
    rows = accuracies.rows if accuracies else lambda: grid.rows(study, journal.results())
    if folder:
        write_csv(folder / "results.csv", rows())
        if accuracies:
            write_csv(folder / "placements.csv", accuracies.placement_rows())
        write_csv(folder / "summary.csv", content["summary"])
        if content["contrasts"]:
            write_csv(folder / "contrasts.csv", _flat(content["contrasts"]))
        else:  # That of an earlier `compare`.
            (folder / "contrasts.csv").unlink(missing_ok=True)
        write_json(folder / "results.json", content)
    return SweepOutcome(study, content, rows)


def _grid_tables(study: Study, results: Callable[[], Iterator[Row]], doubts: Doubts) -> Row:
    samples = grid.samples(study, results(), doubts.shared)
    tables = {
        "faults": sum(bool(result.get("fault")) for result in results()),
        "summary": [*map(grid.summary_row, samples)],
        "contrasts": contrasts_of(study, samples),
    }
    if study.published:
        tables["percentiles"] = [grid.percentile_row(one, study.published) for one in samples]
    return tables


def _flat(contrasts: Sequence[Row]) -> Iterator[Row]:
    blank = dict.fromkeys(key for row in contrasts for key in row)
    return (blank | row | {"at": str(Point(row["at"], {}))} for row in contrasts)
