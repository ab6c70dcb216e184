"""From a truth and a VCF to the named figures, and requirements on those."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scoring.calls import read_calls
from scoring.comparison import Comparison, Tally
from scoring.matching import WINDOW
from scoring.truth import read_truth
from varhound.core.errors import refuse

GROUPS_WITH_F1 = ("MEI", "DEL", "INV", "DUP", "INS")
REQUIREMENT = re.compile(r"(.+)([<>]=)\s*(-?\d*\.?\d+(?:e-?\d+)?)")


@dataclass(frozen=True)
class Score:
    figures: dict[str, float]
    tally: Tally

    def fraction(self, name: str) -> str | None:
        """A figure as `hits/total`, if it is a share of something."""
        total = self.tally.totals[name]
        return f"{self.tally.hits[name]}/{total}" if total else None


def score_files(
    truth: Path, vcf: Path, samples: Sequence[str] = (), window: int = WINDOW, lenient: bool = False
) -> Score:
    """`false_per_mb` needs reference.fa.fai beside the truth."""
    true_samples, truths = read_truth(truth)
    samples = samples or true_samples
    unknown = [sample for sample in samples if sample not in true_samples]
    if unknown:
        raise refuse(truth, f"has no sample {unknown[0]}", f"Choose among {', '.join(true_samples)}.")
    comparison = Comparison(truths, read_calls(vcf, lenient), window, lenient)
    for sample in samples:
        comparison.count_sample(sample)
    comparison.count_de_novo()

    figures = _figures(comparison.tally)
    index = truth.with_name("reference.fa.fai")
    if index.exists():
        figures["false_per_mb"] = comparison.tally.false_calls / _megabases(index) / len(samples)
    return Score(figures, comparison.tally)


def _figures(tally: Tally) -> dict[str, float]:
    figures = {name: tally.hits[name] / total for name, total in tally.totals.items()}
    for group in GROUPS_WITH_F1:
        recall = figures.get(f"{group}.recall")
        precision = figures.get(f"{group}.precision", 0)
        if recall is not None:
            figures[f"{group}.f1"] = 2 * recall * precision / (recall + precision or 1)
    figures["denovo.false"] = tally.totals["denovo.precision"] - tally.hits["denovo.precision"]
    return dict(sorted(figures.items()))


def _megabases(index: Path) -> float:
    lengths = [int(line.split("\t")[1]) for line in index.read_text().splitlines()]
    return sum(lengths) / 1e6


def shortfalls(figures: dict[str, float], requirements: list[str]) -> list[str]:
    """The requirements that do not hold. One on an absent figure does not."""
    short = []
    for requirement in requirements:
        parsed = REQUIREMENT.fullmatch(requirement)
        if not parsed:
            raise refuse(requirement, "is not a requirement", "Write 'NAME>=VALUE' or 'NAME<=VALUE', in quotes.")
        name, relation, bound = parsed.groups()
        if name not in figures:
            short.append(f"{name} absent (wants {relation}{bound})")
            continue
        holds = figures[name] >= float(bound) if relation == ">=" else figures[name] <= float(bound)
        if not holds:
            short.append(f"{name} {round(figures[name], 3)} (wants {relation}{bound})")
    return short
