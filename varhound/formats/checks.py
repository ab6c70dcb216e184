"""Everything that can be known to be wrong before a job starts, listed at once.

Each check runs whatever the others found, on the part of the input that is sound. The reference, the element
library, the viruses, the VCFs of sites and all files of intervals are read whole. Of reads and frequencies, which would
take minutes, only the start of a large file is read; a fault further on stops the job that meets it.
"""

import shutil
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from varhound.core.cohort import Cohort, Unit
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.core.layout import Layout
from varhound.digest.given import inspect_digest
from varhound.digest.identity import alignment_warnings, digest_warnings, given_twice, overwritten
from varhound.digest.manifest import Source
from varhound.formats.alignments import inspect_alignments
from varhound.formats.candidate_checks import check_gene_panel, check_small_variants, idle_candidate_warnings
from varhound.formats.compression import first_bytes
from varhound.formats.config import DFAM_HUMAN
from varhound.formats.contigs import checksum_problems, name_warnings
from varhound.formats.divet import read_placements
from varhound.formats.fastq import inspect_fastq
from varhound.formats.first_reads import read_length, stated_checksums
from varhound.formats.foreign_records import Usable
from varhound.formats.frequency_sources import SMALL, check_source
from varhound.formats.genes import read_genes
from varhound.formats.paths import file_problems, folder_problems
from varhound.formats.ploidy import Ploidy
from varhound.formats.regions import check_intervals, read_bed
from varhound.formats.repeat_loci import check_repeat_loci
from varhound.formats.sheet import examine_sheet
from varhound.formats.site_checks import check_vcf, given_vcfs, idle_warnings, wanted_bases
from varhound.formats.spelling import listing, quoted, suggest
from varhound.formats.viruses import read_viruses
from varhound.reference.chrn import read_elements
from varhound.reference.dfam import check_request
from varhound.reference.survey import Reference, Survey, contig_lengths, prepared_copy
from varhound.selection import TWO_SAMPLE_METHODS

Config = Mapping[str, Any]

ANNOTATIONS = ("regions", "targets", "exclude", "par", "repeats", "genes")
HEAD = 20_000  # lines read of a large file


@dataclass
class Findings:
    problems: list[Problem]
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Keep the problems that the block raises, and go on after it."""
        try:
            yield
        except UserError as error:
            self.problems += error.problems


def check(config: Config, known: Iterable[Problem] = (), awaited: Container[Path] = ()) -> list[str]:
    """Return the warnings, or raise every problem, after those `known` from `config.examine`.

    Reads and a reference that are `awaited` are left for the time when they have been made.
    """
    if config["reference"] and Path(config["reference"]) in awaited:
        config = {**config, "reference": None}
    found = Findings(list(known))
    cohort = _check_cohort(config, found, awaited)
    present = [unit for unit in cohort.units if not any(path in awaited for path in unit.files)]
    reference = _check_reference(config, present, found)
    names = reference.names if reference else []
    found.warnings += name_warnings(config["reference"], names)
    _check_units(present, cohort.index, reference, found)
    for key in filter(config.get, ANNOTATIONS):
        with found.noting():
            found.warnings += _check_annotation(key, Path(config[key]), reference)
    with found.noting():
        found.warnings += _check_sex_chromosomes(config, reference)
    found.problems += _circular_problems(config, names)
    with found.noting():
        found.warnings += _check_viruses(config)
    elements = None
    with found.noting():
        elements = _check_elements(config)
    for vcf in given_vcfs(config):
        with found.noting():
            found.warnings += check_vcf(vcf, reference, Usable.of(config["min_length"], elements))
    for source in config["frequencies"].values():
        with found.noting():
            found.warnings += check_source(Path(source), reference)
    _check_digests(cohort, reference, None if elements is None else Source.of_elements(elements), config, found)
    with found.noting():
        found.warnings += check_gene_panel(config, reference)
    with found.noting():
        found.warnings += check_small_variants(config, reference, cohort) + idle_candidate_warnings(config, cohort)
    if config["repeat_loci"]:
        with found.noting():
            found.warnings += check_repeat_loci(Path(config["repeat_loci"]), reference)
    found.problems += _folder_problems(config)
    raise_all(found.problems)
    return _merged(found.warnings) + idle_warnings(config) + _bowtie_warnings(config, present)


def check_reads(unit: Unit, samples: Collection[str], reference: Reference) -> list[str]:
    """The part of `check` that was left for a row with awaited reads."""
    found = Findings([])
    _check_units([unit], samples, reference, found)
    raise_all(found.problems)
    return found.warnings


def _check_cohort(config: Config, found: Findings, awaited: Container[Path]) -> Cohort:
    pedigree = Path(config["pedigree"]) if config["pedigree"] else None
    with found.noting():
        if config["samples"]:
            sheet = examine_sheet(Path(config["samples"]), pedigree, awaited)
            found.problems += sheet.problems + _method_problems(config["method"], len(sheet.cohort.samples))
            found.problems += _pool_problems(sheet.cohort, config["ploidy"])
            found.warnings += sheet.warnings
            return sheet.cohort
    found.problems += file_problems(pedigree) if pedigree else []
    return Cohort((), ())


def _method_problems(method: str, samples: int) -> list[Problem]:
    if method not in TWO_SAMPLE_METHODS or samples == 2:
        return []
    cause = f"`{method}` is defined for exactly two samples, and the sheet has {samples}"
    return [Problem("method", cause, "Use `ssc`, `ssc-w` or `ssc-w-cr`, which take any number.")]


def _pool_problems(cohort: Cohort, ploidy: int | str) -> list[Problem]:
    """A few reads cannot show that nobody in a pool has a variant, so Mendel's rules would make it a carrier."""
    trios = [(sample.name, sample.father, sample.mother) for sample in cohort.samples if sample.father or sample.mother]
    related = {name for trio in trios for name in trio}
    pools = [cohort.samples[number].name for number in cohort.pools(ploidy)]
    remedy = "Take it out of the pedigree, or give it a number as its `ploidy`."
    return [
        Problem("ploidy", f"the pool {quoted(name)} has parents or children", remedy)
        for name in pools
        if name in related
    ]


def _check_reference(config: Config, units: Iterable[Unit], found: Findings) -> Reference | None:
    """None if it is missing or at fault."""
    with found.noting():
        if config["reference"]:
            path = Path(config["reference"])
            raise_all(file_problems(path))
            with_checksums = any(unit.digest or _is_cram(unit) for unit in units)
            return prepared_copy(path, _cache(config)) or Survey(path, wanted_bases(config), with_checksums)
    return None


def _check_units(units: Iterable[Unit], samples: Collection[str], reference: Reference | None, found: Findings) -> None:
    names = reference.names if reference else []
    lengths = contig_lengths(reference) if reference else None
    checksums: dict[str, str] = {}
    for unit in units:
        with found.noting():
            if unit.fastq:
                inspect_fastq(*unit.fastq)
            if unit.divet:
                found.warnings += _check_divet(unit.divet, names)
            if unit.alignments:
                found.warnings += inspect_alignments(unit.alignments, lengths) + alignment_warnings(unit, samples)
            if unit.alignments and reference and _is_cram(unit):
                checksums = checksums or {name: reference.checksum(contig) for contig, name in enumerate(names)}
                found.problems += checksum_problems(unit.alignments, stated_checksums(unit.alignments), checksums)


def _is_cram(unit: Unit) -> bool:
    return unit.alignments is not None and first_bytes(unit.alignments, 4) == b"CRAM"


def _check_annotation(key: str, path: Path, reference: Reference | None) -> list[str]:
    """Without the reference, only the file's form is checked."""
    raise_all(file_problems(path))
    lengths = contig_lengths(reference) if reference else {}
    if key == "genes":
        return _left_out(path, read_genes(path, lengths, None if path.stat().st_size <= SMALL else HEAD)[1])
    count, unknown = check_intervals(path, lengths, repeats=key == "repeats")
    if not count and key == "regions":
        raise refuse(path, "holds no region, so nothing would be called", "Add regions, or drop `regions`.")
    if not count and key == "targets":
        raise refuse(path, "holds no bait, so depth cannot be measured", "Add the baits, or drop `targets`.")
    return _left_out(path, unknown) if count else [f"{path}: is empty."]


def _check_divet(path: Path, names: Sequence[str]) -> list[str]:
    whole = bool(names) and path.stat().st_size <= SMALL
    rows, unknown = read_placements(path, names, None if whole else HEAD)
    return [f"{path}: is empty."] if whole and not len(rows) else _left_out(path, unknown)


def _left_out(path: Path, unknown: list[str]) -> list[str]:
    return [f"{path}: lines on {listing(unknown, 3)} are left out, as the reference lacks them."] if unknown else []


def _check_sex_chromosomes(config: Config, reference: Reference | None) -> list[str]:
    if not reference:
        return []
    ploidy = Ploidy(reference.names, reference.lengths, sex_chromosomes=config["sex_chromosomes"])
    with suppress(UserError):  # A fault of the file itself is noted with the annotations.
        regions = read_bed(Path(config["par"]), reference.names)[0] if config["par"] else None
        if regions is not None and len(regions) and not regions["contig"].isin([ploidy.x, ploidy.y]).any():
            return [f"{config['par']}: has no region on X or Y, so it has no effect. `sex_chromosomes` names those."]
    return []


def _circular_problems(config: Config, names: Sequence[str]) -> list[Problem]:
    unknown = [name for name in config["circular"] or () if names and name not in names]
    return [
        Problem("circular", f"the reference has no contig {quoted(name)}", suggest(name, names)) for name in unknown
    ]


def _check_viruses(config: Config) -> list[str]:
    if not config["viruses"]:
        return []
    read_viruses(Path(config["viruses"]))
    if config["sites"] or config["evidence"] == "pairs" or "INS" not in config["types"]:
        return [f"{config['viruses']}: has no effect. It needs INS in `types`, `evidence: all`, and no `sites`."]
    return []


def _check_elements(config: Config) -> list[tuple[str, str, str]] | None:
    """None where the library has yet to be downloaded."""
    if config["elements"] == DFAM_HUMAN:
        check_request(config["dfam_url"], config["families"])
        return None
    return read_elements(Path(config["elements"]), config["families"]) if config["elements"] else []


def _check_digests(
    cohort: Cohort, reference: Reference | None, elements: Source | None, config: Config, found: Findings
) -> None:
    folders = {unit: unit.digest for unit in cohort.units if unit.digest}
    genome = Source.of_reference(reference) if reference and folders else None
    for unit, folder in folders.items():
        with found.noting():
            found.warnings += inspect_digest(folder, genome, elements, config)
            found.warnings += digest_warnings(unit, folder, cohort)
    with suppress(UserError):  # A damaged digest is noted above.
        found.problems += given_twice(cohort)
    found.problems += overwritten(cohort, Layout(Path(config["outdir"])))


def _cache(config: Config) -> Path:
    return Path(config["cache"]) if config["cache"] else Layout(Path(config["outdir"])).cache


def _folder_problems(config: Config) -> list[Problem]:
    """A cache may be read-only once it holds the reference."""
    problems = folder_problems(Path(config["outdir"]))
    if config["cache"] and (faults := folder_problems(_cache(config))):
        has_reference = config["reference"] and not file_problems(Path(config["reference"]))
        if not (has_reference and prepared_copy(Path(config["reference"]), _cache(config))):
            problems += faults
    return problems


def _bowtie_warnings(config: Config, units: Iterable[Unit]) -> list[str]:
    """No refusal, since a conda environment may supply it."""
    if config["mapper"] == "mappy" or (shutil.which("bowtie") and shutil.which("bowtie-build")):
        return []
    mapped = (unit for unit in units if unit.alignments or unit.fastq)
    is_chosen = config["mapper"] == "bowtie"
    if not any(is_chosen or read_length(unit) < config["short_read"] for unit in mapped):
        return []
    reason = "`mapper: bowtie` needs" if is_chosen else "reads this short need"
    return [f"bowtie is not on the PATH, and {reason} it. Install bowtie 1, use `--sdm conda`, or set `mapper: mappy`."]


def _merged(warnings: Iterable[str]) -> list[str]:
    """One line for what is said of several files, so that 500 samples do not give 500 warnings."""
    files: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        file, _, remark = warning.partition(": ")
        files.setdefault(remark, []).append(file)
    return [f"{listing(names, 2)}: {remark}" if remark else " ".join(names) for remark, names in files.items()]
