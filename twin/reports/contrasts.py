"""Contrasts in one plain sentence and as a table, the same in the terminal and in reports."""

from collections.abc import Sequence
from typing import Any

from twin.core.power import ALPHA, POWER
from twin.reports.tables import TextTable, aligned, cell, heading, is_percent

Row = dict[str, Any]

# How to say that one side has more of a measure than the other, and the unit of a difference.
_WORDS = {
    "accuracy": ("is {} more accurate than", "points"),
    "aca": ("is {} more accurate than", "points"),
    "success_rate": ("finishes the task {} more often than", "points"),
    "task_time_s": ("takes {} longer than", "s"),
    "time_to_command_s": ("takes {} longer for a command than", "s"),
    "window_s": ("needs {} more of EEG than", "s"),
    "commands": ("needs {} more than", "commands"),
    "itr_bits_per_min": ("transfers {} more than", "bits/min"),
    "false_command_rate": ("gives false commands {} more often than", "points"),
    "false_commands_per_min": ("gives {} more than", "false commands a minute"),
}
_SETTINGS = {
    "window_s": "windows of {:g} s",
    "train_blocks": "{} training blocks",
    "channels": "channels {}",
}
_NAMES = (None, "variant", "decoder", "decoder.name")
MOST_IN_TERMINAL = 20


def leading(contrasts: Sequence[Row]) -> list[Row]:
    """Return the contrasts of the first measure that has a margin, or else those of accuracy."""
    wanted = [row["measure"] for row in contrasts if "margin" in row][:1] or ["accuracy", "aca"]
    return [row for row in contrasts if row["measure"] in wanted]


def verdict(contrasts: Sequence[Row]) -> list[str]:
    """Return the main contrast as a sentence, and how it was picked if there are several."""
    if not (family := leading(contrasts)):
        return []
    rows = [row for row in family if row.get("key") == family[0].get("key")]
    if tested := [row for row in rows if "margin" in row]:  # Not those that one person measured.
        main, pick = max(tested, key=_share_of_margin), "the farthest from equivalence"
    elif rows[0]["p"] is None:
        main, pick = max(rows, key=lambda row: abs(row["difference"])), "the largest"
    else:
        main, pick = min(rows, key=lambda row: row["p_uncorrected"]), "the clearest"
    if len(family) == 1:
        return [sentence(main)]
    of_key = f" of {main['key']}" if len(rows) < len(family) else ""
    has_p = main["p"] is not None or "p_trials" in main
    holm = f"; p is corrected for all {len(family)} (Holm)" if has_p else ""
    picked = f"{pick} of {len(rows)} comparisons" if len(rows) > 1 else "the one comparison"
    return [sentence(main), f"That is {picked}{of_key}{holm}."]


def with_verdict(contrasts: Sequence[Row], tables: str) -> str:
    """Lay out a command's `tables` for the terminal, between its verdict and its contrasts."""
    if not (rows := leading(contrasts)):
        return tables
    text = "\n".join(verdict(contrasts)) + f"\n\n{tables}"
    if len(rows) > MOST_IN_TERMINAL:
        return f"{text}The report and the JSON hold all {len(rows)} contrasts.\n\n"
    return f"{text}{aligned(contrast_table(rows))}\n\n" if len(rows) > 1 else text


def page_content(contrasts: Sequence[Row]) -> Row:
    """Return what contrasts.html shows: the verdict, and a table for each measure."""
    measures = dict.fromkeys(row["measure"] for row in (*leading(contrasts), *contrasts))
    tables = {
        heading(measure).partition(" (")[0]: contrast_table(
            [row for row in contrasts if row["measure"] == measure]
        )
        for measure in measures
    }
    return {"verdict": verdict(contrasts), "contrasts": tables}


def sentence(row: Row) -> str:
    sign = -1 if row["difference"] < 0 else 1
    lower, higher = (row[side] for side in "ab"[::sign])
    words, unit = _WORDS[row["measure"]]
    size = f"{_amount(row, abs(row['difference']))} {unit}"
    where = f"With {setting}, " if (setting := _setting(row)) else ""
    claim = f"{where}{_named(row.get('key'), higher)} {words.format(size)} {lower}"
    if row["p"] is None:
        tested = f" ({_p(row['p_trials'])} over trials)" if "p_trials" in row else ""
        return f"{claim} in this one person{tested}, which says nothing of other people."
    low, high = (_amount(row, sign * row[end]) for end in ("low", "high")[::sign])
    claim += f" (95 % interval {low} to {high}, {_p(row['p'])}, {_whom(row)})"
    if "margin" in row:
        are = "are" if row["equivalent"] else "are not shown to be"
        within = f"{_amount(row, row['margin'])} {unit} ({_p(row['p_equivalence'])})"
        return f"{claim}, and the two {are} equivalent within {within}."
    if row["p"] >= ALPHA:
        claim += ", which may be chance" + " once p is corrected" * (row["p_uncorrected"] < ALPHA)
    return f"{claim}{_study_size(row)}."


def contrast_table(contrasts: Sequence[Row]) -> TextTable:
    columns = [_columns(row) for row in contrasts]
    header = [name for name in columns[0] if any(row[name] for row in columns)]
    return TextTable(header, [[row[name] or "-" for name in header] for row in columns])


def _columns(row: Row) -> dict[str, str | None]:
    difference = f"{_amount(row, row['difference'], '+')} {_WORDS[row['measure']][1]}"
    is_tested = row["p"] is not None
    ends = [_amount(row, row[end]) for end in ("low", "high") if is_tested]
    equivalent = {True: "yes", False: "not shown", None: None}[row.get("equivalent")]
    return {
        "Key": row.get("key"),
        "a": str(row["a"]),
        "b": str(row["b"]),
        "With": _setting(row),
        f"{heading(row['measure']).partition(' (')[0]}, b - a": difference,
        "95 % interval": " to ".join(ends),
        "p (Holm)": cell("p", row["p"]) if is_tested else None,
        "p over trials (Holm)": cell("p", row["p_trials"]) if "p_trials" in row else None,
        "People needed": row["people_needed"] and f"{row['people_needed']:,} ({_range(row)})",
        "Equivalent": equivalent,
    }


def _study_size(row: Row) -> str:
    if row["people_needed"] is None:
        return ""
    return (
        f", and a real study with {row['trials']} trials a person needs about "
        f"{row['people_needed']:,} people ({_range(row)}) for {100 * POWER:g} % power"
    )


def _range(row: Row) -> str:
    fewest, most = row["people_needed_low"], row["people_needed_high"]
    return f"{fewest:,} to {most:,}" if most else f"{fewest:,} or more"


def _share_of_margin(row: Row) -> tuple[float, float]:
    return row["p_equivalence"], max(-row["low"], row["high"]) / row["margin"]


def _whom(row: Row) -> str:
    kind = "synthetic " if "key" in row else ""  # Only a sweep's contrasts have a key.
    return f"{row['people']} {kind}people" if row["people"] > 1 else f"one {kind}person's seeds"


def _named(key: str | None, label: object) -> str:
    """A number means nothing without its key."""
    return str(label) if key in _NAMES else f"{key} = {label}"


def _setting(row: Row) -> str:
    own = [words.format(row[key]) for key, words in _SETTINGS.items() if key in row]
    return ", ".join(own + [_named(*item) for item in row.get("at", {}).items()])


def _amount(row: Row, value: float, sign: str = "") -> str:
    scale = 100 if is_percent(row["measure"]) else 1
    decimals = 2 if row["measure"] in ("window_s", "time_to_command_s") else 1
    return f"{scale * value:{sign}z.{decimals}f}"


def _p(p: float) -> str:
    return f"p {cell('p', p)}" if p < 0.001 else f"p = {cell('p', p)}"
