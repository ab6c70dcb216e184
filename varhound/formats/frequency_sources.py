"""Read and check the VCFs of `frequencies`. They are streamed, so they need no index and no order."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from varhound.core.errors import UserError, raise_all, refuse
from varhound.formats import limits, text
from varhound.formats.allele_frequency import allele_frequency
from varhound.formats.compression import COPY_AGAIN, require_bgzf_end
from varhound.formats.contig_names import MITOCHONDRION, other_names, spellings
from varhound.formats.foreign_alleles import ForeignAllele
from varhound.formats.frequency_records import Variant, variants_of
from varhound.formats.paths import file_problems
from varhound.formats.sites import CONTIG, INCOMPLETE, MOST_DIGITS, format_version
from varhound.formats.spelling import listing
from varhound.formats.vcf_text import FIXED_COLUMNS, Records, open_vcf
from varhound.reference.survey import Reference

SAME_BUILD = "Give the release of this call set that was made for your reference, or lift it over."
SMALL = 2 << 20  # bytes up to which the checks read a file whole
UNPACKED = 100 << 20  # and up to which they try it for being whole
LONGEST = limits.CONTIG_LENGTH.most
HEAD = 2000  # records that they read of a larger file, and whose REF they compare with the reference
FEWEST_BASES = 10  # to tell a build by
MOST_WRONG = 0.5  # of those; on another build, three in four differ

Entry = tuple[int, ForeignAllele, Variant]  # with its line's number


def read_source(vcf: Path, reference: Reference, head: int | None = None) -> Iterator[Entry]:
    """The structural alleles on the reference's contigs, of all records or of the first `head`."""
    header, records = open_vcf(vcf, with_samples=True)
    contigs, lengths = _contigs(vcf, _stated_lengths(header), reference), reference.lengths.tolist()
    is_ours = format_version(header) is not None  # its AF is right, since a missing genotype there is an unknown one
    for line, columns in _whole(vcf, islice(records, head)):
        name, position = columns[0], int(columns[1])
        if name not in contigs:
            continue
        if position > lengths[contigs[name]] + 1:  # VCF puts a telomere one base beyond
            cause = f"is for another build: {name} has only {lengths[contigs[name]]:,} bases in the reference"
            raise refuse(text.place(vcf, line), cause, SAME_BUILD)
        for number in range(columns[4].count(",") + 1):
            allele = ForeignAllele(columns[:FIXED_COLUMNS] if is_ours else columns, number)
            yield from ((line, allele, variant) for variant in _variants(vcf, line, allele, contigs))


def _variants(vcf: Path, line: int, allele: ForeignAllele, contigs: Mapping[str, int]) -> list[Variant]:
    try:
        variants = variants_of(allele, contigs)
    except ValueError as error:
        raise _unreadable(vcf, line, error) from error
    for variant in variants:
        if max(abs(variant.end), variant.length, variant.start_margin, variant.end_margin) > LONGEST:
            raise _unreadable(vcf, line, "it is beyond the length of any contig")
    return variants


def frequency_of(vcf: Path, entry: Entry) -> float | None:
    """None if the record does not tell."""
    line, allele, variant = entry
    try:
        return allele_frequency(allele) if variant.frequency is None else variant.frequency
    except ValueError as error:
        raise _unreadable(vcf, line, error) from error


def source_bases(vcfs: Iterable[str]) -> Iterator[tuple[str, int]]:
    """The places at which `check_source` looks the reference up. A file's fault is left to that."""
    for vcf in map(Path, vcfs):
        with suppress(UserError):
            raise_all(file_problems(vcf))
            for _, columns in _whole(vcf, islice(open_vcf(vcf)[1], HEAD)):
                yield from ((name, int(columns[1]) - 1) for name in spellings(columns[0]))


def check_source(vcf: Path, reference: Reference | None) -> list[str]:
    """Return the warnings. Without a sound reference, only the file's form is checked."""
    raise_all(file_problems(vcf))
    size = vcf.stat().st_size
    if size <= UNPACKED:
        text.check_whole(vcf)
    require_bgzf_end(vcf)
    head = None if size <= SMALL else HEAD
    header, records = open_vcf(vcf)
    rows = [columns[:4] for _, columns in _whole(vcf, islice(records, head))]
    if not rows:
        raise refuse(vcf, "holds no records", "Give a call set, or drop it from `frequencies`.")
    if reference is None:
        return []
    _require_build(vcf, _stated_lengths(header), rows, reference, is_whole=head is None)
    known = [frequency_of(vcf, entry) is not None for entry in read_source(vcf, reference, head)]
    if known and not any(known):
        remedy = "Give a VCF with its samples' genotypes, with INFO AC and AN, or with an AF that is no share of reads."
        raise refuse(vcf, "gives no frequencies", remedy)
    if not known and head is None:
        return [f"{vcf}: has no structural variant that passed its filters, so it gives no call a frequency."]
    return []


def _whole(vcf: Path, records: Iterable[tuple[int, list[str]]]) -> Records:
    for line, columns in records:
        if len(columns) < FIXED_COLUMNS or not columns[1].isdecimal() or len(columns[1]) > MOST_DIGITS:
            raise refuse(text.place(vcf, line), f"is damaged: {INCOMPLETE}", COPY_AGAIN)
        yield line, columns


def _unreadable(vcf: Path, line: int, cause: object) -> UserError:
    return refuse(text.place(vcf, line), f"has a number that cannot be used ({cause})", "Correct or remove the record.")


def _stated_lengths(header: list[str]) -> dict[str, int]:
    return {match[1]: int(match[2]) for match in map(CONTIG.match, header) if match}


def _contigs(vcf: Path, stated: Mapping[str, int], reference: Reference) -> dict[str, int]:
    """The reference's contig for each name that the file may use.

    Another length means another build, but for the mitochondrion, in which hg19 and GRCh37 differ.
    """
    ours = dict(zip(reference.names, reference.lengths.tolist(), strict=True))
    names = {name: name for name in ours} | other_names(ours, {})
    for name, length in stated.items():
        if name not in names or ours[names[name]] == length:
            continue
        own = names.pop(name)
        if name not in MITOCHONDRION:
            cause = f"is for another build: its {name} has {length:,} bases, and the reference's {own} {ours[own]:,}"
            raise refuse(vcf, cause, SAME_BUILD)
    return {name: reference.index[own] for name, own in names.items()}


def _require_build(
    vcf: Path, stated: Mapping[str, int], rows: list[list[str]], reference: Reference, is_whole: bool
) -> None:
    """Where the header gives no lengths, the bases of REF tell."""
    contigs = _contigs(vcf, stated, reference)
    named = dict.fromkeys([*(row[0] for row in rows), *([] if is_whole else stated)])
    if (is_whole or stated) and not named.keys() & contigs.keys():
        theirs, ours = listing(named, 3), listing(reference.names, 3)
        cause = f"shares no contig with the reference: it has {theirs}, the reference {ours}"
        raise refuse(vcf, cause, SAME_BUILD)
    if stated.keys() & contigs.keys():
        return
    differ = []
    for name, position, _, ref in rows[:HEAD]:
        if name in contigs and 0 < int(position) <= reference.lengths[contigs[name]]:
            bases = {ref[:1].upper(), reference.fetch(contigs[name], int(position) - 1, int(position))}
            if bases <= set("ACGT"):
                differ.append(len(bases) > 1)
    if len(differ) >= FEWEST_BASES and sum(differ) > MOST_WRONG * len(differ):
        cause = f"is for another build: REF is not the reference's base in {sum(differ):,} of {len(differ):,} records"
        raise refuse(vcf, cause, SAME_BUILD)
