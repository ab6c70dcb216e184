# Threads, memory and time, from the size of a job's input. Each retry asks for as much again.
#
# Sizes are those of the user's files, which are known before any job has run.

from varhound.formats.sorting import SORT_MB_PER_THREAD

GB = 1e9
DIGEST_SHARE = 0.05  # of the size of its reads as BAM
MAX_THREADS = 16

# Of the same reads as BAM, or the same genome as plain FASTA.
UNPACKED = {".cram": 2.5, ".gz": 3.5, ".bgz": 3.5, ".bz2": 4, ".xz": 4.5}
PACKED = {".gz": 1, ".bgz": 1}


def gigabytes(path, factor):
    return Path(path).stat().st_size / GB * factor


@cache
def reads_gb(unit):
    """The size that the unit would have as BAM. Plain FASTQ is about four times that."""
    if unit.lanes:
        return sum(map(reads_gb, unit.lanes))
    if unit.digest:
        return sum(gigabytes(path, 1 / DIGEST_SHARE) for path in unit.digest.glob("*"))
    if unit.fastq:
        return sum(gigabytes(path, PACKED.get(path.suffix, 0.25)) for path in unit.fastq)
    return sum(gigabytes(path, UNPACKED.get(path.suffix, 1)) for path in unit.files)


GENOME_GB = gigabytes(CONFIG["reference"], UNPACKED.get(Path(CONFIG["reference"]).suffix, 1))


@cache
def cohort_gb():
    return sum(map(reads_gb, UNITS.values()))


def job_gb(wildcards):
    """The reads behind a job: of its row or unit, its sample, or else the whole cohort."""
    if "unit" in wildcards.keys():
        return reads_gb(own_unit(wildcards))
    if "sample" in wildcards.keys():
        return sum(reads_gb(unit) for unit in UNITS.values() if unit.sample == SAMPLES[wildcards.sample].name)
    return cohort_gb()


def grows(base, genome=0, reads=0, cohort=0, thread=0):
    """`base`, plus so much per gigabyte of genome, of the job's reads, and of all reads, and per thread."""

    def amount(wildcards, attempt, threads):
        of_reads = (reads and reads * job_gb(wildcards)) + (cohort and cohort * cohort_gb())
        return math.ceil(attempt * (base + genome * GENOME_GB + of_reads + thread * threads))

    return amount


def thread_per(gb):
    """One thread for each `gb` of reads. Small jobs use cores better side by side than by threads."""
    return lambda wildcards: min(math.ceil(job_gb(wildcards) / gb) or 1, MAX_THREADS)
