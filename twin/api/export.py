"""`twin.export`."""

from pathlib import Path

from twin.api.arguments import PathLike
from twin.session.bids import export_bids


def export(
    folder: PathLike,
    out: PathLike,
    *,
    subject: str,
    session: str | None = None,
    task: str | None = None,
) -> list[Path]:
    """Add a live run's EEG and markers to a BIDS-EEG dataset. It needs the `bids` extra.

    Nothing is overwritten: each stream of the run becomes the next BIDS run.

    Parameters
    ----------
    folder : str or pathlib.Path
        The folder of a live run, or of a calibration.
    out : str or pathlib.Path
        The root of the dataset, which may exist.
    subject : str
        The participant's label, in letters and digits.
    session : str, optional
        The session's label. By default, there is no session.
    task : str, optional
        The task's label. By default, the letters and digits of the scenario's name.

    Returns
    -------
    list of pathlib.Path
        The header of each recording that was written.

    Raises
    ------
    InputError
        If the folder holds no recording, or a label is not allowed.
    """
    return export_bids(Path(folder), Path(out), subject, session, task)
