"""Keep the pairs that have an end on chrN."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.align.short_way import screen_fastq
from varhound.core.settings import MapperSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    first, second = job.reads
    screen_fastq(
        first,
        second,
        job.input("chrn_fasta"),
        job.output("fastq_1"),
        job.output("fastq_2"),
        job.output("screened"),
        job.settings(MapperSettings),
        job.threads,
    )
