"""How frequent an allele of a call set is, by what its record states and by its samples' genotypes.

A frequency that is too high hides a diagnosis. So a share of reads is never taken for one, and neither is the share
among carriers alone, which is all that a merger of single samples' files has genotypes for.
"""

import re
from collections import Counter

from varhound.formats.foreign_alleles import ForeignAllele

READ_COUNTS = ("AF_FMAP", "RE", "SUPPORT")  # of xTea, Sniffles and cuteSV, whose AF is a share of one sample's reads
# Shares of the people who have the variant, with their counts and totals: of gnomAD's exomes, and of SVDB.
CARRIER_KEYS = (("SF", "SC", "SN"), ("FRQ", "OCC", "NSAMPLES"))


def allele_frequency(allele: ForeignAllele) -> float | None:
    """None if the record does not tell. AN shows that AF counts alleles, and without it the genotypes go first."""
    genotypes = _Genotypes(sample_values(allele, "GT"))
    total = allele.integer("AN")
    counts_only_carriers = total == genotypes.called and genotypes.omits_non_carriers
    if genotypes.called and (not total or counts_only_carriers):
        return genotypes.frequency(allele.number + 1)
    is_of_reads = any(map(allele.text, READ_COUNTS))
    for share, count, total_key in (("AF", "AC", "AN"), *CARRIER_KEYS):
        if (stated := allele.own(share)) and not is_of_reads:
            return as_frequency(float(stated))
        if allele.own(count) and allele.integer(total_key):
            return as_frequency(int(allele.own(count)) / allele.integer(total_key))
    return genotypes.frequency(allele.number + 1) if genotypes.called else None


def sample_values(allele: ForeignAllele, key: str) -> Counter[str]:
    """How many samples have each value of a FORMAT key."""
    if len(allele.columns) < 9:
        return Counter()
    layout, *samples = allele.columns[8].split("\t")
    if key not in (keys := layout.split(":")):
        return Counter()
    place = keys.index(key)
    split = (sample.split(":", place + 1) for sample in samples)
    return Counter(values[place] for values in split if len(values) > place)


def as_frequency(value: float) -> float | None:
    """Some tools write `nan` where no sample was called."""
    if value < 0 or value > 1:
        raise ValueError(f"{value:g} is no frequency")
    return value if value >= 0 else None


class _Genotypes:
    """A record's samples, counted as carriers of any ALT, stated non-carriers, or missing."""

    def __init__(self, genotypes: Counter[str]) -> None:
        self._alleles: Counter[int] = Counter()
        self._samples, self._non_carriers, self._missing = genotypes.total(), 0, 0
        self._beside_carried = 0  # the unknown alleles of genotypes such as ./1
        self._ploidy = 1
        for genotype, samples in genotypes.items():
            alleles = re.split("[/|]", genotype)
            called = [int(allele) for allele in alleles if allele.isdecimal()]
            self._ploidy = max(self._ploidy, len(alleles))
            for allele in called:
                self._alleles[allele] += samples
            if any(called):
                self._beside_carried += samples * (len(alleles) - len(called))
            elif called:
                self._non_carriers += samples
            else:
                self._missing += samples
        self.called = self._alleles.total()

    @property
    def omits_non_carriers(self) -> bool:
        """So it is in a merged file. A joint caller states them, and leaves few samples without a genotype."""
        return self._missing > 0 and (not self._non_carriers or self._missing > self._samples / 2)

    def frequency(self, allele: int) -> float:
        omitted = self._missing * self._ploidy if self.omits_non_carriers else 0
        return self._alleles[allele] / (self.called + self._beside_carried + omitted)
