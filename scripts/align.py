"""Align a pair of FASTQ files."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.align.paired import align
from varhound.core.settings import MapperSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    screened = job.optional("screened")
    first, second = [job.input("fastq_1"), job.input("fastq_2")] if screened else job.reads
    align(
        first,
        second,
        job.input("genome"),
        job.output("bam"),
        job.output("alignments"),
        job.settings(MapperSettings),
        job.threads,
        screened,
    )
