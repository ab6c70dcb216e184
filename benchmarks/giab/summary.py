"""Recall, precision and genotype concordance by type and size, from the four VCFs that `truvari bench` writes."""

import math
from dataclasses import dataclass
from pathlib import Path

import pysam

HEADER = ["Type", "Size", "True variants", "Recall", "Calls", "Precision", "Genotype concordance"]
# truvari lets a call of 30 to 49 bp match, so the first class is open below.
SIZES = {
    "50 to 99": (0, 100),
    "100 to 299": (100, 300),
    "300 to 999": (300, 1000),
    "1,000 to 9,999": (1000, 10_000),
    "10,000 or more": (10_000, math.inf),
    "all": (0, math.inf),
}


@dataclass(frozen=True)
class Variant:
    kind: str
    length: int
    homozygous: bool | None  # a haploid 1 is homozygous; ./1 is unknown
    match: object  # truvari's MatchId, which a call shares with its true variant


@dataclass(frozen=True)
class Outcome:
    kind: str
    length: int
    matched: bool
    same_genotype: bool | None = None


def summarise(folder: Path) -> list[list[object]]:
    """Recall and concordance go by the true variant's size, and precision by the call's."""
    found, missed, right, false = (_read(folder / f"{name}.vcf.gz") for name in ("tp-base", "fn", "tp-comp", "fp"))
    partners = {call.match: call for call in right}
    truths = [Outcome(own.kind, own.length, True, _agree(own, partners[own.match])) for own in found]
    truths += [Outcome(own.kind, own.length, False) for own in missed]
    calls = [Outcome(own.kind, own.length, True) for own in right]
    calls += [Outcome(own.kind, own.length, False) for own in false]

    rows = []
    for kind in sorted({outcome.kind for outcome in truths + calls}):
        for size in SIZES:
            own_truths, own_calls = _within(truths, kind, size), _within(calls, kind, size)
            if own_truths or own_calls:
                rows.append(_row(kind, size, own_truths, own_calls))
    return [*rows, _row("all", "all", truths, calls)]


def _within(outcomes: list[Outcome], kind: str, size: str) -> list[Outcome]:
    shortest, too_long = SIZES[size]
    return [outcome for outcome in outcomes if outcome.kind == kind and shortest <= outcome.length < too_long]


def _row(kind: str, size: str, truths: list[Outcome], calls: list[Outcome]) -> list[object]:
    recall = _share([truth.matched for truth in truths])
    precision = _share([call.matched for call in calls])
    concordance = _share([truth.same_genotype for truth in truths if truth.same_genotype is not None])
    return [kind, size, len(truths), recall, len(calls), precision, concordance]


def _share(verdicts: list[bool]) -> float | None:
    return sum(verdicts) / len(verdicts) if verdicts else None


def _agree(truth: Variant, call: Variant) -> bool | None:
    if truth.homozygous is None or call.homozygous is None:
        return None
    return truth.homozygous == call.homozygous


def _read(vcf: Path) -> list[Variant]:
    with pysam.VariantFile(str(vcf)) as records:
        return [_variant(record) for record in records]


def _variant(record: pysam.VariantRecord) -> Variant:
    """A truth that spells out its alleles may state neither type nor length."""
    info = dict(record.info)
    ref, alt = record.ref or "", (record.alts or ("",))[0]
    gained = len(alt) - len(ref)
    kind = _first(info.get("SVTYPE")) or ("INS" if gained > 0 else "DEL")
    length = abs(int(_first(info.get("SVLEN")) or gained))
    alleles = record.samples[0]["GT"]
    homozygous = None if None in alleles else 0 not in alleles
    return Variant("INS" if kind == "DUP" else kind, length, homozygous, info.get("MatchId"))


def _first(value: object) -> str:
    """An INFO field's first value, whether or not it is declared as a list."""
    first = value[0] if isinstance(value, tuple) else value
    return "" if first is None else str(first)
