"""Merge all units' supporting reads."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.output.evidence import merge_evidence

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    merge_evidence(job.cohort, job.inputs("bams"), job.output("bam"))
