"""The INFO fields. Each is declared once, with its header line and its value; `sites` reads them back."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from varhound.annotation.consequences import SEVERITY, spelled
from varhound.core.cohort import Cohort
from varhound.core.variants import TYPES
from varhound.output.callset import Genotypes, count_alleles
from varhound.output.records import STRANDS, Record, escape

Value = str | int | float | bool | None


@dataclass(frozen=True)
class Info:
    """A value of None, False or "" leaves the field out."""

    id: str
    number: int | str
    type: str
    value: Callable[[Record], Value]
    description: str

    def text(self, record: Record) -> str:
        value = self.value(record)
        if value is None or value is False or value == "":
            return ""
        return self.id if value is True else f"{self.id}={value}"


def _end(record: Record) -> Value:
    return None if record.call.type == "BND" else max(record.call.end, record.here.base)


def _length(record: Record) -> Value:
    call = record.call
    return None if call.type == "BND" else (-call.length if call.type == "DEL" else call.length) or None


def _interval(low: int, high: int, value: int) -> Value:
    return f"{low - value},{high - value}"


def _around_start(record: Record) -> Value:
    """A breakend keeps its mate's range in the place of its end's."""
    call = record.call
    if record.is_mate:
        return _interval(call.end_low, call.end_high, call.end)
    return _interval(call.start_low, call.start_high, call.start)


def _around_end(record: Record) -> Value:
    """An insertion ends where it starts, and a breakend's other end is its mate."""
    call = record.call
    if record.is_mate or call.is_insertion:
        return _interval(call.start_low, call.start_high, call.start)
    return _interval(call.end_low, call.end_high, call.end)


def _around_length(record: Record) -> Value:
    call = record.call
    is_exact = call.length_low == call.length_high == call.length
    is_sized_insertion = call.is_insertion and call.length > 0
    if call.type == "BND" or (is_exact and not is_sized_insertion):
        return None
    return _interval(call.length_low, call.length_high, call.length)


def _element(record: Record) -> Value:
    call = record.call
    part = f"{call.element_start + 1},{call.element_end}" if call.element_end else ".,."
    return (
        call.type in ("MEI", "DEL")
        and call.family
        and f"{escape(call.subfamily or call.family)},{part},{STRANDS[call.strand]}"
    )


def _virus(record: Record) -> Value:
    call = record.call
    part = f"{call.virus_start + 1},{call.virus_end}" if call.virus_end else ".,."
    return call.virus and f"{escape(call.virus)},{part},{STRANDS[call.strand]}"


def _inversion_losses(record: Record) -> Value:
    before, after = record.call.lost_before, record.call.lost_after
    return f"{before},{after}" if before or after else None


def _repeat_span(record: Record) -> Value:
    return f"{record.call.repeat_start + 1},{record.call.repeat_end}" if record.call.repeat_end else None


def _source(record: Record, kind: str, strand: int) -> Value:
    call = record.call
    if call.type != kind or call.source_contig < 0:
        return None
    contig = escape(record.genome.names[call.source_contig])
    return f"{contig},{call.source_start + 1},{call.source_end},{STRANDS[strand]}"


def _inserted(record: Record) -> Value:
    call = record.call
    return call.inserted if call.is_insertion else not record.is_mate and call.left_sequence


def _names(names: tuple[str, ...]) -> Value:
    return ",".join(map(escape, names))


# fmt: off
INFO = [
    Info("SVTYPE", 1, "String", lambda r: TYPES[r.call.type].svtype,
         "Type of structural variant"),
    Info("END", 1, "Integer", _end,
         "Last base of the variant; POS for insertions"),
    Info("SVLEN", ".", "Integer", _length,
         "Length: negative for deletions, the span for inversions; an estimate where CILEN is not 0,0"),
    Info("IMPRECISE", 0, "Flag", lambda r: not r.call.precise,
         "No read crosses the breakpoints"),
    Info("DEPTHONLY", 0, "Flag", lambda r: r.call.by_depth,
         "Read depth alone gives the genotypes, and the ends too if the record is IMPRECISE"),
    Info("CIPOS", 2, "Integer", _around_start,
         "Range of equally good values around POS"),
    Info("CIEND", 2, "Integer", _around_end,
         "Range of equally good values around END, or around the POS of a mate breakend"),
    Info("CILEN", 2, "Integer", _around_length,
         "Range of lengths around the size of SVLEN, or around 0 where that is absent"),
    Info("HOMLEN", ".", "Integer", lambda r: len(r.call.homology) or None,
         "Length of the microhomology at the breakpoints"),
    Info("HOMSEQ", ".", "String", lambda r: not r.is_mate and r.call.homology,
         "Sequence of the microhomology at the breakpoints"),
    Info("MATEID", ".", "String", lambda r: r.mate_id,
         "ID of the mate breakend"),
    Info("EVENT", 1, "String", lambda r: r.call.event,
         "The complex event that the record is part of"),
    Info("EVENTTYPE", 1, "String", lambda r: r.call.event_type,
         "Type of that event, as in VCF 4.4"),
    Info("EVENTPATH", ".", "String", lambda r: r.call.event_path,
         "The pieces of the rearranged haplotype in order, as contig:first-last:strand, where only one order fits"),
    Info("INVLOSS", 2, "Integer", _inversion_losses,
         "Reference bases that an inversion's haplotype lacks before it and after it"),
    Info("MEINFO", 4, "String", _element,
         "Mobile element: subfamily, first and last base of its consensus, polarity"),
    Info("FAMILY", 1, "String", lambda r: r.call.learnt and escape(r.call.family),
         "The family that was learnt from the insertions, for want of a library"),
    Info("METRANS", 4, "String", lambda r: _source(r, "MEI", 0),
         "Source of a 3' transduction: contig, first and last base, polarity"),
    Info("TSD", 1, "String", lambda r: r.call.tsd,
         "Sequence of the target site duplication"),
    Info("TSDLEN", 1, "Integer", lambda r: len(r.call.tsd) or None,
         "Length of the target site duplication"),
    Info("LOSTLEN", 1, "Integer", lambda r: r.call.lost or None,
         "Reference bases after POS that the insertion replaces"),
    Info("POLYA", 1, "Integer", lambda r: r.call.poly_a or None,
         "Length of the poly-A tail that the reads show"),
    Info("INV5P", 0, "Flag", lambda r: r.call.inverted,
         "The 5' part of the element is inverted"),
    Info("NCAI", 0, "Flag", lambda r: r.call.ncai,
         "Non-classical Alu insertion: an inner piece, with no tail"),
    Info("LEFT_SVINSSEQ", 1, "String", lambda r: r.call.is_insertion and r.call.left_sequence,
         "Inserted sequence at the left junction, after any TSD"),
    Info("RIGHT_SVINSSEQ", 1, "String", lambda r: r.call.right_sequence,
         "Inserted sequence at the right junction"),
    Info("SVINSSEQ", 1, "String", _inserted,
         "All bases of an insertion, where known, or those at another type's junction; a breakend's read from POS"),
    Info("SOURCE", 4, "String", lambda r: _source(r, "COPY", r.call.strand),
         "Source of a copy: contig, first and last base, strand"),
    Info("SOURCENAME", 1, "String", lambda r: escape(r.call.source_name),
         "The annotated segment that the source is"),
    Info("INTRONS", 1, "Integer", lambda r: r.call.introns or None,
         "Introns of its source that a spliced copy lacks"),
    Info("RETROGENE", 1, "String", lambda r: escape(r.call.retrogene),
         "The parent gene of an inserted spliced copy"),
    Info("VIRUS", 4, "String", _virus,
         "Integrated virus: name, first and last base of the part, strand; across the origin, first exceeds last"),
    Info("TANDEMREPEAT", 0, "Flag", lambda r: r.call.tandem,
         "In a tandem repeat, where one allele has many spellings"),
    Info("REPEATSPAN", 2, "Integer", _repeat_span,
         "First and last base of the tandem repeat, whose assembly in each sample gave the genotypes"),
    Info("RUS", ".", "String", lambda r: r.call.motif,
         "Motif of a repeat that has expanded beyond the length of a read"),
    Info("DENOVO", 0, "Flag", lambda r: r.call.de_novo,
         "Arose anew in the samples that have a DQ"),
    Info("SOMATIC", 0, "Flag", lambda r: r.call.somatic,
         "In the tumours that have an SQ, and not in their normals"),
    Info("MOSAIC", 0, "Flag", lambda r: r.call.mosaic,
         "A parent has a few fragments of the variant, and may be mosaic"),
    Info("MOSAIC_IN", ".", "String", lambda r: _names(r.call.mosaic_samples),
         "Samples that have the variant in only some of their cells or mitochondria"),
    Info("GENES", ".", "String", lambda r: _names(r.call.genes),
         "Genes that the call hits"),
    Info("EXONS", ".", "String", lambda r: _names(r.call.exons),
         "Genes of which the call hits an exon"),
    Info("CONSEQUENCES", ".", "String", lambda r: _names(spelled(r.call.consequences)),
         f"GENE:consequence for each gene, over its coding transcripts, worst first: {', '.join(SEVERITY)}"),
]
# fmt: on


def frequency_fields(sources: Iterable[str]) -> list[Info]:
    """One for each name in `frequencies`."""
    keys = population_keys(list(sources))

    def of_source(name: str) -> Info:
        description = f"Frequency of the matching allele in {name}; absent where that has none"
        return Info(f"FREQ_{keys[name]}", 1, "Float", lambda r: r.call.frequencies.get(name), description)

    return [of_source(name) for name in keys]


@dataclass(frozen=True)
class Group:
    """Samples whose alleles are counted together, and what the keys of their fields end in."""

    suffix: str
    name: str
    samples: slice | list[int]

    def declarations(self) -> list[tuple[str, int | str, str, str]]:
        """The ID, number, type and description of each field."""
        return [
            (f"AC{self.suffix}", "A", "Integer", f"Copies of the variant in {self.name}"),
            (f"AN{self.suffix}", 1, "Integer", f"Known alleles in {self.name}"),
            (f"AF{self.suffix}", "A", "Float", f"Allele frequency in {self.name}"),
        ]

    def texts(self, genotypes: Genotypes) -> Iterator[str]:
        """The fields of each call."""
        alleles = count_alleles(genotypes, self.samples)
        for found, known in zip(alleles.found.tolist(), alleles.known.tolist(), strict=True):
            counts = f"AC{self.suffix}={found};AN{self.suffix}={known}"
            yield f"{counts};AF{self.suffix}={found / known:.4g}" if known else counts


def allele_groups(cohort: Cohort) -> list[Group]:
    """The whole cohort, and then each population. Their fields follow those of INFO."""
    members = defaultdict(list)
    for number, sample in enumerate(cohort.samples):
        if sample.population:
            members[sample.population].append(number)
    keys = population_keys(sorted(members))
    populations = [Group(f"_{key}", f"population {name}", members[name]) for name, key in keys.items()]
    return [Group("", "all samples", slice(None)), *populations]


def population_keys(names: list[str]) -> dict[str, str]:
    """A distinct key of letters, digits and underscores for each name. A name that is already safe keeps it."""
    safe = {name: re.sub(r"[^A-Za-z0-9_]", "_", name) for name in names}
    keys = {name: name for name in names if safe[name] == name}
    for name in (name for name in names if safe[name] != name):
        choices = [safe[name], *(f"{safe[name]}_{number + 2}" for number in range(len(names)))]
        keys[name] = next(key for key in choices if key not in keys.values())
    return {name: keys[name] for name in names}
