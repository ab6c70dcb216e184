"""Say in plain text what share of a sample has a call, and why it is or is not somatic or de novo."""

from collections.abc import Iterator

import numpy as np

from varhound.annotation.hits import MAY_BE_MOSAIC
from varhound.genotyping.somatic import Verdict
from varhound.output.callset import Call, CallSet

REASONS = {
    Verdict.SOMATIC: "somatic: the tumour has it, and the normal clearly does not",
    Verdict.TUMOUR_IN_NORMAL: "somatic: the normal's few fragments fit some tumour cells in it, and not a germ line",
    Verdict.NOT_IN_TUMOUR: "not somatic: the tumour shows it no more than errors would",
    Verdict.GERM_LINE: "not somatic: the normal has it, as a germ line would",
    Verdict.ALIKE: "not somatic: the normal may have as large a share of it as the tumour",
    Verdict.THIN_NORMAL: "not somatic: the normal has too few reads here to show that it lacks it",
    Verdict.UNEXPLAINED_READS: "not somatic: the normal has odd reads here, which may be this variant read another way",
}


def fraction(call: Call, sample: int, callset: CallSet) -> str:
    """Such as "0.12 (0.07-0.20)"."""
    value, low, high = (callset.genotypes[name][call.row, sample] for name in ("vaf", "vaf_low", "vaf_high"))
    return "." if np.isnan(value) else f"{value:.2f} ({low:.2f}-{high:.2f})"


def de_novo_reasons(call: Call, samples: list[int], callset: CallSet) -> Iterator[str]:
    """A line for each carrier among the samples, if both parents were sequenced and neither is a sure carrier."""
    cohort, genotypes = callset.cohort, callset.genotypes
    for child in samples:
        chance, sample = genotypes["de_novo_chance"][call.row, child], cohort.samples[child]
        if np.isnan(chance):
            continue
        parents = [cohort.index[str(name)] for name in (sample.father, sample.mother)]
        mosaic = [parent for parent in parents if genotypes["mosaic_chance"][call.row, parent] >= MAY_BE_MOSAIC]
        if all(genotypes["copies"][call.row, parent] <= 0 or parent in mosaic for parent in parents):
            yield f"  {sample.name}: the chance that it is de novo is {chance:.3g}."
            for parent in mosaic:
                chance = genotypes["mosaic_chance"][call.row, parent]
                yield f"    The chance that {cohort.samples[parent].name} has it in only some cells is {chance:.2g}."


def somatic_reasons(call: Call, samples: list[int], callset: CallSet) -> Iterator[str]:
    """Two lines for each tumour among the samples, or whose normal is."""
    cohort, shown = callset.cohort, set(samples)
    for tumour, sample in enumerate(cohort.samples):
        if sample.normal and shown & {tumour, cohort.index[sample.normal]}:
            yield f"  {sample.name}: {_reason(call, tumour, callset)}."
            yield f"    {_evidence(call, tumour, callset)}; {_evidence(call, cohort.index[sample.normal], callset)}."


def _reason(call: Call, tumour: int, callset: CallSet) -> str:
    verdict = Verdict(callset.genotypes["verdict"][call.row, tumour])
    is_somatic = callset.genotypes["sq"][call.row, tumour] >= 0
    reason = REASONS.get(verdict, f"{'' if is_somatic else 'not '}somatic, by which of the two samples have it")
    return reason + ". But the call fails a filter" * bool(is_somatic and call.filters)


def _evidence(call: Call, sample: int, callset: CallSet) -> str:
    ref, alt = (int(callset.genotypes[name][call.row, sample]) for name in ("ref", "alt"))
    name = callset.cohort.samples[sample].name
    if call.by_depth:
        return f"by depth, {name} has VAF {fraction(call, sample, callset)}"
    return f"{name} shows it in {alt} of {ref + alt} fragments, VAF {fraction(call, sample, callset)}"
