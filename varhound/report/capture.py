"""Warnings about exomes and panels."""

from collections.abc import Iterator

from varhound.core import store
from varhound.core.run import Run
from varhound.core.tables import EXONS
from varhound.depth.baits import looks_captured
from varhound.depth.batch import ENOUGH_REFERENCES, FEWEST_REFERENCES
from varhound.digest.folder import Digest
from varhound.report import words


def capture_warnings(run: Run) -> Iterator[str]:
    if run.config.get("targets"):
        yield from _small_batch(run)
        yield from _other_kits(run)
        return
    depths = [(unit.sample, Digest.of(unit, run.layout).depth) for unit in run.cohort.units]
    if who := _names([name for name, path in depths if path and store.exists(path) and looks_captured(path)]):
        yield (
            f"The reads lie in short islands, as those of an exome or panel do, in {who}. "
            "Give the baits as `targets`: without them, true calls fail the filters and depth misleads."
        )


def _small_batch(run: Run) -> Iterator[str]:
    units = run.cohort.units
    references = [(unit.sample, store.notes(EXONS, run.layout.unit(unit.id, "exons"))["references"]) for unit in units]
    remedy = f"Run each with at least {ENOUGH_REFERENCES} unrelated samples that were captured with the same baits."
    if who := _names([name for name, count in references if count < FEWEST_REFERENCES]):
        yield (
            f"Lost and gained exons were not sought by depth in {who}: the batch is too small, "
            f"with under {FEWEST_REFERENCES} unrelated samples to compare with, or the baits have no reads. {remedy}"
        )
    if who := _names([name for name, count in references if FEWEST_REFERENCES <= count < ENOUGH_REFERENCES]):
        yield f"The batch is small, so short runs of lost or gained exons may be missed in {who}. {remedy}"


def _other_kits(run: Run) -> Iterator[str]:
    notes = [(unit.sample, store.notes(EXONS, run.layout.unit(unit.id, "exons"))) for unit in run.cohort.units]
    if who := _names([f"{name} ({own['lacking']:,})" for name, own in notes if own.get("lacking")]):
        yield (
            f"Too many exons have almost no reads for these to be deletions, in {who}. They seem to lack baits, "
            "as with another kit, and depth makes no call in them. Run each kit as a batch, with its own `targets`."
        )


def _names(names: list[str]) -> str:
    return words.listed(list(dict.fromkeys(names)))
