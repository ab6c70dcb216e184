"""The checks that a run gives too little to make. Their silence must not read as a clean result."""

from collections.abc import Callable, Iterator

from varhound.report import words
from varhound.report.families import relatives
from varhound.report.findings import LEAST_CALLS, OUTLIER_COHORT, SURE_KINSHIP, Facts

Gap = tuple[str, str]  # the check, and why it was not made


def _relatives(facts: Facts) -> Iterator[Gap]:
    cohort, pairs = facts.run.cohort, facts.pairs
    size = len(cohort.samples)
    compared = set(zip(pairs["first"], pairs["second"], strict=True))
    stated = [(sample, other) for sample in range(size) for other in relatives(cohort, sample).values()]
    lacking = [pair for pair in stated if (min(pair), max(pair)) not in compared]
    if who := words.listed([f"{facts.name(first)} with {facts.name(second)}" for first, second in lacking]):
        yield "Parents and normals", f"too few heterozygous calls to compare {who}."
    all_pairs = size * (size - 1) // 2
    sure = int((pairs["heterozygotes"] >= SURE_KINSHIP).sum())
    if unsure := all_pairs - sure:
        yield "Unlisted relatives", f"under {SURE_KINSHIP} heterozygous calls in {words.counted(unsure, 'pair')}."


def _mendel(facts: Facts) -> Iterator[Gap]:
    cohort, tested = facts.run.cohort, facts.figures["trio_calls"].fillna(0).tolist()
    children = [n for n in range(len(tested)) if {"father", "mother"} <= relatives(cohort, n).keys()]
    if who := words.listed([facts.name(child) for child in children if tested[child] < LEAST_CALLS]):
        yield "Mendelian errors", f"under {LEAST_CALLS} calls could be tested in {who}."


def _sex(facts: Facts) -> Iterator[Gap]:
    if facts.run.config["ploidy"] == 1:
        return
    if who := words.listed([s.name for s in facts.run.cohort.samples if s.sex not in ("male", "female")]):
        yield "Sex", f"the sample sheet gives none for {who}."
    if facts.x_share.isna().all():
        yield "Sex", f"it needs {LEAST_CALLS} calls with reads on X, and as many on the autosomes."
    elif who := facts.names(facts.x_share.isna()):
        yield "Sex", f"no reads were counted for the reference in {who}."


def _outliers(facts: Facts) -> Iterator[Gap]:
    if len(facts.run.cohort.samples) < OUTLIER_COHORT:
        yield "Unusual numbers of calls", f"it needs {OUTLIER_COHORT} samples."


def _depth(facts: Facts) -> Iterator[Gap]:
    measured = facts.chromosomes.karyotypes
    if who := words.listed([s.name for s in facts.run.cohort.samples if s.name not in measured]):
        yield "Aneuploidy", f"depth along the chromosomes was not measured in {who}."
    if who := words.listed(list(dict.fromkeys(unit.unit.sample for unit in facts.units if not unit.depth))):
        yield "Contamination", f"the ordinary reads were not seen in {who}."


GAPS: list[Callable[[Facts], Iterator[Gap]]] = [_relatives, _mendel, _sex, _outliers, _depth]


def unchecked(facts: Facts) -> list[Gap]:
    return [gap for find in GAPS for gap in find(facts)]
