"""The report's warnings: a list of small checks, each of which says in plain words what looks wrong."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.annotation import kinship
from varhound.annotation.kinship import CLOSE_KIN, IDENTICAL
from varhound.core.arrays import SD_PER_MAD
from varhound.core.run import Run
from varhound.digest.signatures.artefacts import ARTEFACTS
from varhound.formats.ploidy import Ploidy
from varhound.output.callset import CallSet
from varhound.output.libraries import UnitFigures
from varhound.report import words
from varhound.report.capture import capture_warnings
from varhound.report.karyotypes import Chromosomes

OUTLIER_COHORT, OUTLIER_DEVIATIONS, OUTLIER_SHARE = 6, 5, 0.25
LEAST_CALLS = 20  # fewer give no rate worth a warning
MANY_MISSING = 20  # percent
MANY_MENDELIAN = 10  # percent; a wrong parent gives more, and genotyping errors far fewer
MANY_DE_NOVO = 10  # a birth has well under one new structural variant on average
SURE_KINSHIP = 400  # heterozygotes; with fewer, strangers can look like siblings
MANY_ARTEFACTS = 0.04  # of the fragments; a sound library has up to about half of this of any one kind
CONTAMINATED = 0.02
X_HALVED = 0.75  # between one X and two, in fragments per call against the autosomes


@dataclass(frozen=True)
class Facts:
    run: Run
    callset: CallSet
    units: list[UnitFigures]
    figures: pd.DataFrame
    pairs: pd.DataFrame

    @cached_property
    def ploidy(self) -> Ploidy:
        config, genome = self.run.config, self.callset.genome
        par = Path(config["par"]) if config["par"] else None
        return Ploidy(genome.names, genome.lengths, config["ploidy"], config["sex_chromosomes"], par)

    @cached_property
    def chromosomes(self) -> Chromosomes:
        return Chromosomes.of(self.run, self.callset.genome, self.ploidy)

    @cached_property
    def x_share(self) -> "pd.Series[float]":
        """Each sample's fragments per call on X, against the autosomes. NaN where that cannot be told."""
        return _x_share(self.callset, self.ploidy)

    def name(self, sample: int) -> str:
        return self.run.cohort.samples[sample].name

    def names(self, which: "pd.Series[bool]") -> str:
        return words.listed([self.name(sample) for sample in np.flatnonzero(which).tolist()])

    def pair_names(self, which: "pd.Series[bool]") -> str:
        pairs = self.pairs.loc[which, ["first", "second"]].to_numpy().tolist()
        return words.listed([f"{self.name(first)} with {self.name(second)}" for first, second in pairs])


def _no_calls(facts: Facts) -> Iterator[str]:
    if not facts.callset.passed.any():
        yield "No call passed. Under Libraries, see whether any fragments were left after each stage."


def _pedigree(facts: Facts) -> Iterator[str]:
    stated, kin = facts.pairs["stated"], facts.pairs["kinship"]
    strangers = (stated == kinship.UNRELATED) & (facts.pairs["heterozygotes"] >= SURE_KINSHIP)
    if who := facts.pair_names(kinship.fails_as_parent(facts.pairs)):
        yield f"These do not look like parent and child: {who}. Check for a swap before trusting their de novo calls."
    if who := facts.pair_names((stated == kinship.NORMAL) & (kin < CLOSE_KIN)):
        yield f"Tumour and normal do not look like one person: {who}. Their somatic calls may be inherited."
    if who := facts.pair_names((stated != kinship.NORMAL) & (kin > IDENTICAL)):
        yield f"These look like one genome: {who}. They are twins, or one sample under two names."
    if who := facts.pair_names(strangers & kin.between(CLOSE_KIN, IDENTICAL)):
        yield f"These look like close relatives, but the sample sheet does not relate them: {who}."


def _inheritance(facts: Facts) -> Iterator[str]:
    figures = facts.figures
    if who := facts.names((figures["mendelian_errors"] > MANY_MENDELIAN) & (figures["trio_calls"] >= LEAST_CALLS)):
        yield f"Over {MANY_MENDELIAN}% of the calls break Mendel's rules in {who}. A sample may be swapped or mixed."
    if who := facts.names(figures["de_novo"] > MANY_DE_NOVO):
        yield (
            f"There are over {MANY_DE_NOVO} de novo calls in {who}, where a birth has under one on average. "
            "Suspect a wrong or shallow parent, or a cell line."
        )


def _sex(facts: Facts) -> Iterator[str]:
    sexes = pd.Series([sample.sex for sample in facts.run.cohort.samples])
    if who := facts.names((sexes == "male") & (facts.x_share > X_HALVED)):
        yield f"Listed as male, but with the reads of two X chromosomes: {who}."
    if who := facts.names((sexes == "female") & (facts.x_share < X_HALVED)):
        yield f"Listed as female, but with the reads of one X chromosome: {who}."


def _x_share(callset: CallSet, ploidy: Ploidy) -> "pd.Series[float]":
    contigs, size = callset.table["contig"].to_numpy(np.int64), len(callset.cohort.samples)
    on_x = ploidy.is_x(contigs)
    groups = callset.passed & on_x, callset.passed & ~on_x & ~ploidy.is_y(contigs)
    if min(group.sum() for group in groups) < LEAST_CALLS:
        return pd.Series(np.full(size, np.nan))
    fragments, has_counts = np.zeros((len(groups), size)), np.zeros(size, bool)
    for rows, genotypes in callset.matrices(["ref", "alt"]):
        has_counts |= genotypes["ref"].any(axis=0)
        either = genotypes["ref"].astype(np.int32) + genotypes["alt"]
        fragments += [either[group[rows]].sum(axis=0) for group in groups]
    can_halve = [ploidy.of_autosomes(sample) > 1 for sample in callset.cohort.samples]
    x, autosomes = (pd.Series(total / group.sum()) for total, group in zip(fragments, groups, strict=True))
    return pd.Series(x / autosomes, dtype=float).where(has_counts & can_halve)


def _aneuploidies(facts: Facts) -> Iterator[str]:
    yield from facts.chromosomes.warnings()


def _outliers(facts: Facts) -> Iterator[str]:
    calls = facts.figures["calls"]
    if who := facts.names(outliers(calls)):
        yield f"Far more or fewer calls than the usual {calls.median():,.0f}: {who}. Compare their depth under Samples."
    if (who := facts.names(facts.figures["missing"] > MANY_MISSING)) and facts.callset.passed.sum() >= LEAST_CALLS:
        yield f"Too few reads for a genotype at over {MANY_MISSING}% of the calls: {who}."


def outliers(calls: "pd.Series[float]") -> "pd.Series[bool]":
    """Samples whose number of calls is far from the median, by its own spread, by chance and as a share."""
    usual = calls.median()
    distance = (calls - usual).abs()
    spread = max(SD_PER_MAD * distance.median(), usual**0.5, 1)
    return (distance > max(OUTLIER_DEVIATIONS * spread, OUTLIER_SHARE * usual)) & (len(calls) >= OUTLIER_COHORT)


def _pileups(facts: Facts) -> Iterator[str]:
    regions = sorted({(contig, start, end) for unit in facts.units for contig, start, end in unit.pileups})
    if regions:
        places = words.listed([f"{contig}:{start + 1:,}-{end:,}" for contig, start, end in regions])
        yield f"Reads pile up and were thinned at {places}. Calls there may be missed; pileups.bed lists every region."


def _artefacts(facts: Facts) -> Iterator[str]:
    for artefact in ARTEFACTS:
        shares = [(unit, unit.artefacts.get(artefact, 0)) for unit in facts.units]
        if who := _with_shares([(unit, share) for unit, share in shares if share >= MANY_ARTEFACTS]):
            yield f"Many fragments {artefact} in {who}. Variants that look the same need more evidence there."


def _contamination(facts: Facts) -> Iterator[str]:
    germ_line = [unit for unit in facts.units if not facts.ploidy.is_mixture(facts.run.cohort.samples[unit.sample])]
    if who := _with_shares([(unit, unit.contamination) for unit in germ_line if unit.contamination >= CONTAMINATED]):
        yield f"Contamination with somebody else's DNA is likely in {who}. Their genotypes allow for it."


def _with_shares(shares: list[tuple[UnitFigures, float]]) -> str:
    return words.listed([f"{unit.unit.sample} ({share:.0%})" for unit, share in shares])


def _capture(facts: Facts) -> Iterator[str]:
    yield from capture_warnings(facts.run)


def _left_out(facts: Facts) -> Iterator[str]:
    yield from facts.callset.genome.left_out()


CHECKS: list[Callable[[Facts], Iterator[str]]] = [
    _no_calls,
    _aneuploidies,
    _left_out,
    _capture,
    _contamination,
    _artefacts,
    _pedigree,
    _inheritance,
    _sex,
    _outliers,
    _pileups,
]


def findings(facts: Facts) -> list[str]:
    """What the results show, and then what the checks said before the run."""
    return [*(finding for check in CHECKS for finding in check(facts)), *facts.run.warnings]
