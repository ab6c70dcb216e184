"""The per-sample fields of the VCF, each declared once, and a way to spell millions of them quickly.

Text is a byte array [calls, samples, width] padded with NULs. Values are looked up in a table of spellings,
fields are laid side by side, and the padding is dropped from each finished line: Python never sees a genotype.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools
from varhound.core.cohort import MOST_HAPLOTYPES
from varhound.core.variants import CHANGE_DEPTH
from varhound.output.callset import Block, Genotypes

Text = NDArray[np.uint8]
LOW_GQ = "LowGQ"
LARGEST_RATIO = 999


@dataclass(frozen=True)
class Format:
    """`used` tells which calls have the field at all."""

    id: str
    number: int | str
    type: str
    text: Callable[[Block], Text]
    description: str
    used: Callable[[Block], Bools] = lambda block: np.ones(len(block.calls), bool)


def _spellings(ploidy: int) -> list[str]:
    """Unknown, at least one copy, and then each number of copies."""
    genotypes = ["." * ploidy, "." * (ploidy - 1) + "1"]
    genotypes += ["0" * (ploidy - copies) + "1" * copies for copies in range(ploidy + 1)]
    return ["/".join(alleles) if ploidy else "." for alleles in genotypes]


GT_SPELLINGS = [spelling for ploidy in range(MOST_HAPLOTYPES + 1) for spelling in _spellings(ploidy)]
FIRST_SPELLINGS = np.cumsum([0, *(len(_spellings(ploidy)) for ploidy in range(MOST_HAPLOTYPES))]).astype(np.int8)


def gt_codes(genotypes: Block | Genotypes) -> NDArray[np.int8]:
    """Each genotype's index in GT_SPELLINGS."""
    copies, ploidy = genotypes["copies"], genotypes["ploidy"]
    within = np.select([copies < 0, genotypes["partial"]], [np.int8(0), np.int8(1)], 2 + np.minimum(copies, ploidy))
    return np.asarray(FIRST_SPELLINGS[ploidy] + within)


def spell(spellings: Sequence[str], codes: NDArray[Any]) -> Text:
    """The text is as wide as the longest spelling up to the highest code."""
    return _bytes(np.array(spellings[: codes.max(initial=0) + 1], "S").take(codes))


def lines(text: Text) -> Iterator[bytes]:
    """Each call's text, without the padding."""
    return (row.tobytes().translate(None, b"\0") for row in text)


def _bytes(strings: NDArray[np.bytes_]) -> Text:
    return strings.view(np.uint8).reshape(*strings.shape, strings.itemsize)


@cache
def _numerals(digits: int, prefix: str, decimals: int) -> NDArray[np.bytes_]:
    """The spelling of every number of so many digits, and a last one for -1."""
    numerals = (f"{number / 10**decimals:.{decimals}f}" for number in range(10**digits))
    return np.array([prefix + numeral for numeral in (*numerals, ".")], "S")


def _numbers(values: NDArray[Any], prefix: str = "", decimals: int = 0) -> Text:
    return _bytes(_numerals(len(str(values.max(initial=0))), prefix, decimals).take(np.maximum(values, -1)))


def _pair(first: str, second: str) -> Callable[[Block], Text]:
    return lambda block: np.concatenate([_numbers(block[first]), _numbers(block[second], ",")], axis=2)


def _likelihoods(block: Block) -> Text:
    ploidy = block["ploidy"] * (block["pl0"] >= 0)
    dosages = range(1, ploidy.max(initial=0) + 1)
    more = [_numbers(block[f"pl{copies}"], ",") * (ploidy >= copies)[..., None] for copies in dosages]
    return np.concatenate([_numbers(np.where(ploidy > 0, block["pl0"], -1)), *more], axis=2)


def _verdicts(block: Block) -> Text:
    quality = block["gq"]
    low = (quality >= 0) & (quality < block.callset.min_genotype_quality)
    return spell((".", LOW_GQ, "PASS"), np.select([block["ploidy"] == 0, low, block["copies"] < 0], [0, 1, 0], 2))


def _depth_ratios(block: Block) -> Text:
    ratio = block["depth_ratio"]
    hundredths = np.where(ratio >= 0, np.rint(np.minimum(ratio, LARGEST_RATIO) * 100), -1)
    return _numbers(hundredths.astype(np.int32), decimals=2)


def _fractions(values: NDArray[Any], prefix: str = "") -> Text:
    return _numbers(np.where(values >= 0, np.rint(values * 1000), -1).astype(np.int32), prefix, decimals=3)


def _fraction_intervals(block: Block) -> Text:
    return np.concatenate([_fractions(block["vaf_low"]), _fractions(block["vaf_high"], ",")], axis=2)


def _changes_depth(block: Block) -> Bools:
    return np.array([call.type in CHANGE_DEPTH for call in block.calls])


def _has(column: str) -> Callable[[Block], Bools]:
    return lambda block: np.asarray((block[column] >= 0).any(axis=1))


# fmt: off
FORMAT = [
    Format("GT", 1, "String", lambda b: spell(GT_SPELLINGS, gt_codes(b)),
           "Genotype. In a pool, 0/0, 0/1 and 1/1 mean absent, segregating and fixed"),
    Format("GQ", 1, "Integer", lambda b: _numbers(b["gq"]),
           "Phred-scaled chance that the genotype is wrong"),
    Format("PL", "G", "Integer", _likelihoods,
           "Phred-scaled genotype likelihoods from the reads alone, with no prior"),
    Format("DP", 1, "Integer", lambda b: _numbers(b["ref"].astype(np.int32) + b["alt"]),
           "Fragments that show either allele"),
    Format("FT", 1, "String", _verdicts,
           f"PASS, or {LOW_GQ}"),
    Format("AD", "R", "Integer", _pair("ref", "alt"),
           "Fragments for the reference and for the variant"),
    Format("PR", "R", "Integer", _pair("ref_pairs", "alt_pairs"),
           "Spanning pairs for the reference and for the variant"),
    Format("SR", "R", "Integer", _pair("ref_reads", "alt_reads"),
           "Reads across a breakpoint for the reference and for the variant"),
    Format("RDR", 1, "Float", _depth_ratios,
           "Read depth within a deletion or duplication, over that around it", _changes_depth),
    Format("CN", 1, "Integer", lambda b: _numbers(b["copy_number"]),
           "Copy number of a deletion's or duplication's span, from read depth", _has("copy_number")),
    Format("DQ", 1, "Integer", lambda b: _numbers(b["dq"]),
           "Phred-scaled chance that the variant is not de novo in this sample", _has("dq")),
    Format("SQ", 1, "Integer", lambda b: _numbers(b["sq"]),
           "Phred-scaled chance that the variant is not somatic in this tumour", _has("sq")),
    Format("VAF", 1, "Float", lambda b: _fractions(b["vaf"]),
           "Estimated share of the sample's haplotypes that carry the variant, free of the bias of AD", _has("vaf")),
    Format("VAFCI", 2, "Float", _fraction_intervals,
           "95% interval of VAF", _has("vaf")),
]
# fmt: on


def sample_columns(block: Block) -> Iterator[bytes]:
    """For each call, its FORMAT column and all that follow."""
    used = np.array([field.used(block) for field in FORMAT])
    shape = (len(block.calls), len(block.callset.cohort.samples), 1)
    parts: list[Text] = []
    for field, wanted in zip(FORMAT, used, strict=True):
        separator = np.full(shape, ord(":" if parts else "\t"), np.uint8)
        for part in (separator, field.text(block)) if wanted.any() else ():
            part[~wanted] = 0
            parts.append(part)
    for wanted, line in zip(used.T.tolist(), lines(np.concatenate(parts, axis=2)), strict=True):
        yield ":".join(field.id for field, has in zip(FORMAT, wanted, strict=True) if has).encode() + line
