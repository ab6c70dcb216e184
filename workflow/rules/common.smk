# What the rules share: which way each unit's reads take, and what decides that a job must run again.
#
# The user's own files reach a rule as stamps in `params`, not as `input`. A stamp changes with the file's size or
# date, older as well as newer, and Snakemake never looks for wildcards in its path. Files that an importing workflow
# makes are the exception: see awaited.smk.
#
# All `params` are plain JSON values. They are pickled for the job, whose Python may be another version.

import json
import math
import re
import shutil
from dataclasses import asdict
from functools import cache

from varhound.core import tables
from varhound import __version__
from varhound.core.cache import stamp
from varhound.formats.config import DFAM_HUMAN, settings
from varhound.formats.fastq import peek_read_length
from varhound.core.settings import (
    ClusterSettings,
    CountSettings,
    DigestSettings,
    GenotypeSettings,
    GivenSettings,
    JoinSettings,
    MapperSettings,
    SelectionSettings,
    SiteSettings,
)
from varhound.core.upgrade import cache_code

UNITS = {unit.id: unit for unit in COHORT.units}
ROWS = {row.id: row for row in COHORT.rows}
UNIT_OF_ROW = {row.id: unit for unit in COHORT.units for row in unit.rows}
SAMPLES = {sample.id: sample for sample in COHORT.samples}
PEOPLE = json.loads(json.dumps(asdict(COHORT), default=str))
# Labels that only the results show must not rerun calling.
LABELS = dict.fromkeys(["family", "affected", "population"])
UNLABELLED = PEOPLE | {"samples": [sample | LABELS for sample in PEOPLE["samples"]]}
CACHE = {"folder": CONFIG["cache"] or str(LAYOUT.cache), "own": str(LAYOUT.cache), "outdir": str(LAYOUT.outdir)}
ENVIRONMENT = "../../envs/varhound.yaml"
FROM_DFAM = CONFIG["elements"] == DFAM_HUMAN
CAPTURED = bool(CONFIG["targets"])
SHORT_WAY = set(CONFIG["types"]) == {"MEI"} and bool(CONFIG["elements"]) and not CONFIG["sites"] and not CAPTURED
FINDS_ALLELES = CONFIG["evidence"] == "all" and not CONFIG["sites"]
KNOWN_SITES = CONFIG["known_sites"] if FINDS_ALLELES else []
ASSEMBLES_REPEATS = FINDS_ALLELES and not CAPTURED and bool({"DEL", "INS"} & set(CONFIG["types"]))
LATE_CHECKS = [LAYOUT.warnings] if WARNINGS is None else []

GENOME = LAYOUT.reference("genome.fa")
CHRN = {"chrn_fasta": LAYOUT.reference("chrN.fa"), "chrn_table": LAYOUT.reference("chrN.parquet")}
FREQUENCIES = [LAYOUT.cohort_table("frequencies")] if CONFIG["frequencies"] else []


wildcard_constraints:
    unit=r"[\w.-]+",
    sample=r"[\w-]+",
    fasta="genome|chrN",
    mapper="mappy|bowtie",


def own(group):
    """One group of varhound.core.settings, as the plain values that Snakemake can compare between runs."""
    return asdict(settings(group, CONFIG))


def formats(*outputs):
    return {table.name: table.version for table in outputs}


def stamps(*keys):
    return {key: stamp(CONFIG[key]) for key in keys}


def reference_stamp(wildcards):
    """Snakemake asks again just before the job, when a reference that a rule makes is there."""
    return stamps("reference") if REFERENCE.exists() else {"reference": {"path": str(REFERENCE)}}


def ploidy():
    return {key: CONFIG[key] for key in ("ploidy", "sex_chromosomes")} | stamps("par")


def own_unit(wildcards):
    """The row of the sheet, or the sample's merged rows, that a job is for."""
    return ROWS.get(wildcards.unit) or UNITS[wildcards.unit]


def files_of(unit):
    """A digest's manifest stands for it, since that has the checksums of the rest."""
    return [unit.digest / "manifest.json"] if unit.digest else unit.files


def unit_stamps(wildcards):
    """Snakemake itself follows the files that are inputs, which need not be there."""
    return [{"path": str(path)} if path in made_files() else stamp(path) for path in files_of(own_unit(wildcards))]


def made_read_files(wildcards):
    return [str(path) for path in made_files() if path != REFERENCE]


def all_stamps(wildcards):
    """Of every file that the user gave, but for reads that a rule makes."""
    keys = ["samples", "repeats", "regions", "exclude", "pedigree", "par", "sites", "genes", "viruses"]
    keys += ["targets", "gene_panel", "small_variants", "repeat_loci"]
    paths = [CONFIG[key] for key in keys + ["elements"] * (not FROM_DFAM)] + KNOWN_SITES
    paths += CONFIG["frequencies"].values()
    paths += [path for unit in UNITS.values() for path in files_of(unit) if path not in made_files()]
    return [reference_stamp(wildcards)["reference"], *(stamp(path) for path in paths if path)]


def one_of(units):
    """A pattern for the ids of these units."""
    return "|".join(re.escape(unit.id) for unit in units) or "(?!)"


def rows_with(form):
    return one_of(row for row in ROWS.values() if getattr(row, form))


def table(name):
    """A table of the job's own unit."""
    return LAYOUT.unit("{unit}", name)


def all_tables(name):
    """A work table of every unit, in the cohort's order."""
    return [LAYOUT.unit(unit, name) for unit in UNITS]


def cohort_tables(*names):
    return {name: LAYOUT.cohort_table(name) for name in names}


def discovered_tables():
    """They are the cohort's sites and support, unless other alleles are to join them."""
    path = LAYOUT.discovered_table if FINDS_ALLELES else LAYOUT.cohort_table
    return {name: path(name) for name in ("sites", "support")}


def digest_input(unit):
    return LAYOUT.unit(unit.id, "signatures") if unit.divet else LAYOUT.digest_link(unit.id)


def digest_inputs(units):
    """The named input from which a script's `job.digests` gives these units' digests."""
    units = list(units)
    exons = {"exons": [LAYOUT.unit(unit.id, "exons") for unit in units]} if CAPTURED else {}
    return {"digests": [digest_input(unit) for unit in units]} | exons


def unit_digest(wildcards):
    return digest_inputs([UNITS[wildcards.unit]])


def row_digest(wildcards):
    return digest_inputs([UNIT_OF_ROW[wildcards.unit]])


def lane_number(wildcards):
    lanes = [lane.id for lane in UNIT_OF_ROW[wildcards.unit].lanes]
    return lanes.index(wildcards.unit) if lanes else None


def sample_digests(wildcards):
    name = SAMPLES[wildcards.sample].name
    return digest_inputs(unit for unit in UNITS.values() if unit.sample == name)


def screened_reads(wildcards):
    """A sample that also has alignments needs all its FASTQ, or the two alleles would be counted from unlike reads."""
    short_way = SHORT_WAY and all(lane.fastq for lane in UNIT_OF_ROW[wildcards.unit].lanes)
    return dict(rules.screen_fastq.output.items()) if short_way else {}


def read_length_of(unit):
    """Awaited reads count as long, as do alignments without pysam. If they are not, their job makes bowtie's index."""
    if is_awaited(unit):
        return math.inf
    try:
        from varhound.formats.first_reads import read_length
    except ModuleNotFoundError:
        return peek_read_length(*unit.fastq) if unit.fastq else math.inf
    return read_length(unit)


@cache
def mapper_of(unit):
    if CONFIG["mapper"] != "auto":
        return CONFIG["mapper"]
    try:
        return "bowtie" if read_length_of(unit) < CONFIG["short_read"] else "mappy"
    except UserError:
        return "mappy"  # Rule `check` reports it, along with everything else.


def mappers_of(units):
    return {mapper_of(row) for unit in units for row in unit.rows if row.alignments or row.fastq}


def digest_settings(wildcards):
    """With the mapper that the indexes and the environment were chosen for. Unlike lanes each get their own."""
    if is_awaited(UNITS[wildcards.unit]):
        return own(DigestSettings)
    mappers = mappers_of([UNITS[wildcards.unit]])
    return own(DigestSettings) | {"mapper": mappers.pop() if len(mappers) == 1 else "auto"}


def indexes(fasta, units):
    """Clips go to mappy whatever maps the reads."""
    mappers = mappers_of(units)
    return [LAYOUT.reference(f"{fasta}.{mapper}.indexed") for mapper in sorted(mappers | {"mappy"}) if mappers]


def unit_indexes(wildcards):
    return indexes("genome", [own_unit(wildcards)])


def environment_for(mappers):
    """Only bowtie comes from bioconda, so that channel is asked only when bowtie is needed and not installed."""
    return "../../envs/bowtie.yaml" if "bowtie" in mappers and not shutil.which("bowtie") else ENVIRONMENT


def unit_environment(wildcards):
    return environment_for(mappers_of([own_unit(wildcards)]))


def cohort_environment(wildcards):
    return environment_for(mappers_of(UNITS.values()))


def ploidy_traits(wildcards):
    """What of the sheet says how many haplotypes a unit has at a place."""
    sample = COHORT.samples[COHORT.index[UNITS[wildcards.unit].sample]]
    return {"sex": sample.sex, "ploidy": sample.ploidy}


def depth_traits(wildcards):
    """What of the sheet a unit's depth is read by."""
    sample = COHORT.samples[COHORT.index[UNITS[wildcards.unit].sample]]
    return {"normal": sample.normal, "ploidy": sample.ploidy}
