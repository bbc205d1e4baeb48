"""Calibrating a person at an amplifier: the blocks, their accuracy, and a chance to repeat them."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from decoders import Selector
from twin.loop.calibration.collecting import CuedBlocks
from twin.loop.calibration.stored import Calibration
from twin.loop.holding import ask
from twin.loop.news import TARGETS, Blocks, Page
from twin.loop.rig import Rig
from twin.session.decoding import accuracy_by_block

log = logging.getLogger("twin")


def sit_through(
    rig: Rig, blocks: CuedBlocks, selector: Selector,
    complete: Callable[[Calibration], Calibration], file: Path | None,
) -> Calibration:  # fmt: skip
    """Take the blocks, and store each as it ends. `complete` adds what others' recordings give."""
    stored_blocks = 0

    def keep(so_far: Calibration) -> None:
        nonlocal stored_blocks
        if file is not None:
            complete(so_far).save(file)
            stored_blocks = len(blocks) - so_far.missing_blocks
        log.info("calibration: %d of %d blocks", len(blocks) - so_far.missing_blocks, len(blocks))

    try:
        while True:
            minutes = math.ceil(blocks.remaining_s / 60)
            ask(rig, Page("calibration", {"minutes": minutes}, waits=True))
            rig.show(TARGETS)
            calibration = complete(blocks.take(keep))
            rig.show(Page("learning"))
            _review(rig, len(blocks), accuracy_by_block(selector, calibration))
            if not blocks.remaining_s:
                rig.show(Blocks(0))
                return calibration
    except BaseException:
        if stored_blocks:
            log.warning(
                "%d of %d blocks are kept. Go on with --calibration %s",
                stored_blocks,
                len(blocks),
                file,
            )
        raise


def _review(rig: Rig, blocks: int, accuracies: list[float] | None) -> None:
    page = Page("no_accuracy", waits=True, repeats=blocks)
    if accuracies is not None:
        percent, chance = 100 * sum(accuracies) / len(accuracies), 100 / len(rig.scenario.targets)
        page = replace(
            page, name="accuracy", values={"percent": round(percent), "chance": round(chance)}
        )
        log.info("calibration: %.0f %% right, with one block left out", percent)
    rig.show(Blocks(blocks, tuple(accuracies or ())))
    ask(rig, page)
