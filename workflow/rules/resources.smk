# Threads, memory and time, from the size of a job's input. Each retry asks for as much again.
#
# Sizes are those of the user's files, which are known before any job has run. A file that an importing workflow has
# yet to make counts as that of a usual genome, until it is there.

from varhound.formats.sorting import SORT_MB_PER_THREAD

GB = 1e9
DIGEST_SHARE = 0.05  # of the size of its reads as BAM
MAX_THREADS = 16
USUAL_GENOME_GB = 3.1
USUAL_READS = 12  # gigabytes of BAM for each of genome, at 30×

# Of the same reads as BAM, or the same genome as plain FASTA.
UNPACKED = {".cram": 2.5, ".gz": 3.5, ".bgz": 3.5, ".bz2": 4, ".xz": 4.5}
PACKED = {".gz": 1, ".bgz": 1}


def gigabytes(path, factor):
    return Path(path).stat().st_size / GB * factor


def genome_gb():
    return gigabytes(REFERENCE, UNPACKED.get(REFERENCE.suffix, 1)) if REFERENCE.exists() else USUAL_GENOME_GB


GENOME_GB = USUAL_GENOME_GB if REFERENCE in AWAITED else genome_gb()


@cache
def row_gb(row):
    """The size that the row would have as BAM. Plain FASTQ is about four times that."""
    if row.digest:
        return sum(gigabytes(path, 1 / DIGEST_SHARE) for path in row.digest.glob("*"))
    if row.fastq:
        return sum(gigabytes(path, PACKED.get(path.suffix, 0.25)) for path in row.fastq)
    return sum(gigabytes(path, UNPACKED.get(path.suffix, 1)) for path in row.files)


def usual_row_gb(row):
    return USUAL_READS * GENOME_GB / len(UNIT_OF_ROW[row.id].rows)


def reads_gb(unit):
    total = 0
    for row in unit.rows:
        try:
            total += row_gb(row)
        except FileNotFoundError:
            total += usual_row_gb(row)
    return total


@cache
def cohort_gb():
    """The same before and after awaited reads are made, since it sets the number of parts."""
    return sum(usual_row_gb(row) if is_awaited(row) else row_gb(row) for row in ROWS.values())


def current_cohort_gb():
    return sum(map(reads_gb, UNITS.values())) if AWAITED else cohort_gb()


def job_gb(wildcards):
    """The reads behind a job: of its row or unit, its sample, or else the whole cohort."""
    if "unit" in wildcards.keys():
        return reads_gb(own_unit(wildcards))
    if "sample" in wildcards.keys():
        return sum(reads_gb(unit) for unit in UNITS.values() if unit.sample == SAMPLES[wildcards.sample].name)
    return current_cohort_gb()


def grows(base, genome=0, reads=0, cohort=0, thread=0):
    """`base`, plus so much per gigabyte of genome, of the job's reads, and of all reads, and per thread."""

    def amount(wildcards, attempt, threads):
        of_genome = genome and genome * genome_gb()
        of_reads = (reads and reads * job_gb(wildcards)) + (cohort and cohort * current_cohort_gb())
        return math.ceil(attempt * (base + of_genome + of_reads + thread * threads))

    return amount


def thread_per(gb):
    """One thread for each `gb` of reads. Small jobs use cores better side by side than by threads."""
    return lambda wildcards: min(math.ceil(job_gb(wildcards) / gb) or 1, MAX_THREADS)
