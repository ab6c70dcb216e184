# What the rules share: which way each unit's reads take, and what decides that a job must run again.
#
# The user's own files reach a rule as stamps in `params`, not as `input`. A stamp changes with the file's size or
# date, older as well as newer, and Snakemake never looks for wildcards in its path.
#
# All `params` are plain JSON values. They are pickled for the job, whose Python may be another version.

import json
import math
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
    GenotypeSettings,
    MapperSettings,
    MappingSettings,
    ScanSettings,
    SelectionSettings,
    SiteSettings,
)
from varhound.core.upgrade import cache_code

UNITS = {unit.id: unit for unit in COHORT.units}
SAMPLES = {sample.id: sample for sample in COHORT.samples}
PEOPLE = json.loads(json.dumps(asdict(COHORT), default=str))
# Labels that only the results show must not rerun discovery.
LABELS = dict.fromkeys(["family", "affected", "population"])
UNLABELLED = PEOPLE | {"samples": [sample | LABELS for sample in PEOPLE["samples"]]}
CACHE = {"folder": CONFIG["cache"] or str(LAYOUT.cache), "own": str(LAYOUT.cache), "outdir": str(LAYOUT.outdir)}
ENVIRONMENT = "../../envs/varhound.yaml"
FROM_DFAM = CONFIG["elements"] == DFAM_HUMAN
SHORT_WAY = set(CONFIG["types"]) == {"MEI"} and not CONFIG["sites"]
LATE_CHECKS = [LAYOUT.warnings] if WARNINGS is None else []

GENOME = LAYOUT.reference("genome.fa")
CHRN = {"chrn_fasta": LAYOUT.reference("chrN.fa"), "chrn_table": LAYOUT.reference("chrN.parquet")}


wildcard_constraints:
    unit=r"[\w-]+",
    sample=r"[\w-]+",
    shard=r"\d+",
    shards=r"\d+",
    fasta="genome|chrN",
    mapper="mappy|bowtie",


def own(group):
    """One group of varhound.core.settings, as the plain values that Snakemake can compare between runs."""
    return asdict(settings(group, CONFIG))


def formats(*outputs):
    return {table.name: table.version for table in outputs}


def stamps(*keys):
    return {key: stamp(CONFIG[key]) for key in keys}


def ploidy():
    return {key: CONFIG[key] for key in ("ploidy", "sex_chromosomes")} | stamps("par")


def files_of(unit):
    return list(unit.fastq or [unit.alignments or unit.divet])


def unit_stamps(wildcards):
    return [stamp(path) for path in files_of(UNITS[wildcards.unit])]


def all_stamps():
    """Of every file that the user gave."""
    keys = ["reference", "samples", "repeats", "regions", "exclude", "pedigree", "par", "sites", "genes"]
    paths = [CONFIG[key] for key in keys + ["elements"] * (not FROM_DFAM)]
    return [stamp(path) for path in paths + [path for unit in UNITS.values() for path in files_of(unit)] if path]


def units_with(*forms):
    """A pattern for the ids of the units whose reads come in one of these forms."""
    return "|".join(unit.id for unit in UNITS.values() if any(getattr(unit, form) for form in forms)) or "(?!)"


def table(name):
    """A table of the job's own unit."""
    return LAYOUT.unit("{unit}", name)


def all_tables(name):
    """A table of every unit, in the cohort's order. DIVET input has no depth."""
    return [LAYOUT.unit(unit.id, name) for unit in UNITS.values() if not (unit.divet and name == "depth")]


def cohort_tables(*names):
    return {name: LAYOUT.cohort_table(name) for name in names}


def digest_inputs(units):
    """The named inputs from which a script's `job.digests` gives these units' digests."""
    units = list(units)
    with_reads = [unit for unit in units if not unit.divet]
    return {
        "signatures": [LAYOUT.unit(unit.id, "signatures") for unit in units],
        "pieces": [LAYOUT.unit(unit.id, "pieces") for unit in units],
        "depths": [LAYOUT.unit(unit.id, "depth") for unit in with_reads],
        "alignments": [LAYOUT.alignments(unit.id) for unit in with_reads],
    }


def sample_digests(wildcards):
    name = SAMPLES[wildcards.sample].name
    return digest_inputs(unit for unit in UNITS.values() if unit.sample == name)


def shard_tables(name):
    def paths(wildcards):
        shards = shard_count(wildcards)
        return [LAYOUT.shard(wildcards.unit, name, shard, shards) for shard in range(shards)]

    return paths


def screened_reads(wildcards):
    return dict(rules.screen_fastq.output.items()) if SHORT_WAY else {}


def aligned_inputs(wildcards):
    if UNITS[wildcards.unit].divet:
        return {}
    return {"alignments": LAYOUT.alignments(wildcards.unit), "depth": LAYOUT.unit(wildcards.unit, "depth")}


def read_length_of(unit):
    """Without pysam, alignments count as long reads. If they are not, their own job makes bowtie's index."""
    try:
        from varhound.formats.checks import read_length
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


def mapping_settings(wildcards):
    """With the mapper that the unit's index and environment were chosen for."""
    return own(MappingSettings) | {"mapper": mapper_of(UNITS[wildcards.unit])}


def indexes(fasta, units):
    """Clips go to mappy whatever maps the reads."""
    mappers = {mapper for unit in units if not unit.divet for mapper in ("mappy", mapper_of(unit))}
    return [LAYOUT.reference(f"{fasta}.{mapper}.indexed") for mapper in sorted(mappers)]


def unit_indexes(wildcards):
    return indexes("genome", [UNITS[wildcards.unit]])


def environment_for(mappers):
    """Only bowtie comes from bioconda, so that channel is asked only when bowtie is needed and not installed."""
    return "../../envs/bowtie.yaml" if "bowtie" in mappers and not shutil.which("bowtie") else ENVIRONMENT


def unit_environment(wildcards):
    return environment_for([mapper_of(UNITS[wildcards.unit])])


def cohort_environment(wildcards):
    return environment_for(map(mapper_of, UNITS.values()))
