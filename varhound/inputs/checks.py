"""Everything that can be known to be wrong before a job starts, listed at once.

Each check runs whatever the others found, on the part of the input that is sound. To take only seconds, they
read just the start of a large file; a fault further on stops the job that meets it.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from pathlib import Path
from statistics import median_low
from typing import Any

import pysam

from varhound.cohort import Cohort, Unit
from varhound.errors import Problem, UserError, raise_all, refuse
from varhound.files import text
from varhound.files.compression import blocks, first_bytes
from varhound.files.paths import file_problems, folder_problems
from varhound.files.spelling import listing
from varhound.inputs.alignments import NO_BASES, SAMPLED_READS, inspect_alignments
from varhound.inputs.config import DFAM_HUMAN
from varhound.inputs.divet import read_placements
from varhound.inputs.fastq import inspect_fastq, peek_read_length
from varhound.inputs.genes import read_genes
from varhound.inputs.ploidy import Ploidy
from varhound.inputs.regions import read_bed, read_segments
from varhound.inputs.sheet import examine_sheet
from varhound.reference.chrn import read_elements
from varhound.reference.genome import peek_contigs
from varhound.selection import TWO_SAMPLE_METHODS

Config = Mapping[str, Any]
Reader = Callable[[Path, Sequence[str], int | None], tuple[Sized, list[str]]]

ANNOTATIONS: dict[str, Reader] = {
    "regions": read_bed,
    "exclude": read_bed,
    "par": read_bed,
    "repeats": read_segments,
    "genes": read_genes,
}
HEAD = 20_000  # lines read of a large file
SMALL = 2 << 20  # bytes up to which a file is read whole
UNPACKED = 100 << 20  # bytes up to which a compressed annotation is tried for being whole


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


def check(config: Config, known: Iterable[Problem] = ()) -> list[str]:
    """Return the warnings, or raise every problem, after those `known` from `config.examine`."""
    found = Findings(list(known))
    cohort = _check_cohort(config, found)
    lengths, names = _check_reference(config, cohort, found)
    for unit in cohort.units:
        with found.noting():
            found.warnings += _check_unit(unit, config, lengths, names)
    for key in filter(config.get, ANNOTATIONS):
        with found.noting():
            found.warnings += _check_annotation(key, Path(config[key]), names)
    with found.noting():
        if names and config["sex_chromosomes"]:
            Ploidy(names, [0] * len(names), sex_chromosomes=config["sex_chromosomes"])
    for rule in (_check_elements, _check_sites, _check_folders):
        with found.noting():
            rule(config)
    raise_all(found.problems)
    return _merged(found.warnings) + _sites_warnings(config) + _bowtie_warnings(config, cohort)


def _check_cohort(config: Config, found: Findings) -> Cohort:
    pedigree = Path(config["pedigree"]) if config["pedigree"] else None
    with found.noting():
        if config["samples"]:
            sheet = examine_sheet(Path(config["samples"]), pedigree)
            found.problems += sheet.problems + _method_problems(config["method"], len(sheet.cohort.samples))
            found.warnings += sheet.warnings
            return sheet.cohort
    found.problems += file_problems(pedigree) if pedigree else []
    return Cohort((), ())


def _method_problems(method: str, samples: int) -> list[Problem]:
    if method not in TWO_SAMPLE_METHODS or samples == 2:
        return []
    cause = f"`{method}` is defined for exactly two samples, and the sheet has {samples}"
    return [Problem("method", cause, "Use `ssc`, `ssc-w` or `ssc-w-cr`, which take any number.")]


def _check_reference(config: Config, cohort: Cohort, found: Findings) -> tuple[dict[str, int] | None, list[str]]:
    """The contigs' lengths where they are quick to learn, and their names where they are quick or needed."""
    with found.noting():
        if config["reference"]:
            raise_all(file_problems(path := Path(config["reference"])))
            if lengths := peek_contigs(path):
                return lengths, list(lengths)
            keys = [*ANNOTATIONS, "sex_chromosomes"]
            if any(config[key] for key in keys) or any(unit.divet for unit in cohort.units):
                return None, list(_contig_names(path))
    return None, []


def _contig_names(fasta: Path) -> Iterator[str]:
    """One pass over a large FASTA with no index. It is worth it: annotation is first used hours into a run."""
    rest = b""
    for block in blocks(fasta):
        if rest or b">" in block:
            whole, _, last = (rest + block).rpartition(b"\n")
            yield from (name.decode(errors="replace") for name in re.findall(rb">[ \t]*(\S+).*", whole))
            rest = last if b">" in last else b""


def _check_unit(unit: Unit, config: Config, lengths: Mapping[str, int] | None, names: Sequence[str]) -> list[str]:
    if unit.alignments:
        return inspect_alignments(unit.alignments, lengths, Path(config["reference"]) if lengths else None)
    if unit.fastq:
        inspect_fastq(*unit.fastq)
    return _check_rows("divet", unit.divet, read_placements, names) if unit.divet else []


def _check_annotation(key: str, path: Path, names: Sequence[str]) -> list[str]:
    raise_all(file_problems(path))
    if path.stat().st_size <= UNPACKED:
        text.check_whole(path)
    return _check_rows(key, path, ANNOTATIONS[key], names)


def _check_rows(key: str, path: Path, read: Reader, names: Sequence[str]) -> list[str]:
    """Without the reference's `names`, only the file's form is checked."""
    whole = bool(names) and path.stat().st_size <= SMALL
    rows, unknown = read(path, names, None if whole else HEAD)
    if whole and not len(rows):
        if key == "regions":
            raise refuse(path, "holds no region, so nothing would be called", "Add regions, or drop `regions`.")
        return [f"{path}: is empty."]
    return [f"{path}: lines on {listing(unknown, 3)} are left out, as the reference lacks them."] if unknown else []


def _check_elements(config: Config) -> None:
    if config["elements"] not in (None, DFAM_HUMAN):
        read_elements(Path(config["elements"]), config["families"])


def _check_sites(config: Config) -> None:
    if config["sites"] and not next(text.lines(Path(config["sites"])), "").startswith("##fileformat=VCF"):
        raise refuse(config["sites"], "is not a VCF", "Give the calls.vcf.gz of an earlier run.")


def _sites_warnings(config: Config) -> list[str]:
    idle = [f"`{key}`" for key in ("regions", "exclude", "repeats") if config[key]]
    idle += ["`evidence: pairs`"] * (config["evidence"] == "pairs")
    remark = "is genotyped at all its PASS calls, from all evidence. Only discovery uses"
    return [f"{config['sites']}: {remark} {', '.join(idle)}."] if config["sites"] and idle else []


def _check_folders(config: Config) -> None:
    """A cache may be read-only once it is filled."""
    problems = folder_problems(Path(config["outdir"]))
    if config["cache"] and not os.path.isdir(config["cache"]):  # noqa: PTH112 (Path.is_dir may raise)
        problems += folder_problems(Path(config["cache"]))
    raise_all(problems)


def _bowtie_warnings(config: Config, cohort: Cohort) -> list[str]:
    """No refusal, since a conda environment may supply it."""
    if config["mapper"] == "mappy" or (shutil.which("bowtie") and shutil.which("bowtie-build")):
        return []
    mapped = (unit for unit in cohort.units if not unit.divet)
    if not any(config["mapper"] == "bowtie" or read_length(unit) < config["short_read"] for unit in mapped):
        return []
    reason = "`mapper: bowtie` needs" if config["mapper"] == "bowtie" else "reads this short need"
    return [f"bowtie is not on the PATH, and {reason} it. Install bowtie 1, use `--sdm conda`, or set `mapper: mappy`."]


def read_length(unit: Unit) -> float:
    """The median length of a unit's first reads, or infinity if they do not tell. A bad file raises UserError."""
    if unit.fastq:
        return peek_read_length(*unit.fastq)
    if not unit.alignments:
        return inf
    inspect_alignments(unit.alignments, None)
    options: list[Any] = [NO_BASES.encode()] if first_bytes(unit.alignments, 4) == b"CRAM" else []
    verbosity = pysam.set_verbosity(0)  # htslib remarks on a missing index
    try:
        with pysam.AlignmentFile(str(unit.alignments), format_options=options) as file:
            reads = islice(file.fetch(until_eof=True), SAMPLED_READS)
            return median_low([size for read in reads if (size := read.infer_read_length())] or [inf])
    finally:
        pysam.set_verbosity(verbosity)


def _merged(warnings: Iterable[str]) -> list[str]:
    """One line for what is said of several files, so that 500 samples do not give 500 warnings."""
    files: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        file, _, remark = warning.partition(": ")
        files.setdefault(remark, []).append(file)
    return [f"{listing(names, 2)}: {remark}" if remark else " ".join(names) for remark, names in files.items()]
