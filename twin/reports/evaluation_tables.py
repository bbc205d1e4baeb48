"""An evaluation as tables of text."""

from pathlib import Path

from twin.analysis.evaluation.people import shared_folders
from twin.analysis.evaluation.results import Evaluation
from twin.reports.tables import TextTable, text_table

# These stay in the JSON and the CSV, and would only crowd a table.
_DETAILS = ("hit_rate", "rest_trials", "stream_idle_s", "stream_false_commands")


def short_names(files: list[str]) -> dict[str, str]:
    """Drop the folders that all files share.

    >>> short_names(["data/s1.edf", "data/s2.edf"])["data/s2.edf"]
    's2.edf'
    """
    shared = shared_folders(files)
    return {file: "/".join(Path(file).parts[shared:]) for file in files}


def file_table(evaluation: Evaluation) -> TextTable:
    names = short_names(evaluation.files)
    return text_table(
        [row | {"file": names[row["file"]]} for row in evaluation.results()], _hidden(evaluation)
    )


def mean_table(evaluation: Evaluation) -> TextTable:
    return text_table(evaluation.means().values(), ("files", *_hidden(evaluation)))


def _hidden(evaluation: Evaluation) -> tuple[str, ...]:
    return _DETAILS if len(evaluation.settings.channel_sets) > 1 else (*_DETAILS, "channels")
