"""Join the calls and genotypes of all parts."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.genotyping.calls import CallFiles, merge_calls

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    parts = list(map(CallFiles, job.inputs("calls"), job.inputs("genotypes")))
    merge_calls(parts, CallFiles(job.output("calls"), job.output("genotypes")))
