"""Measure a unit's copy number along the genome."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.cohort import Sample
from varhound.depth.copies import CopyFiles, measure_depth

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,) = job.digests
    out = CopyFiles(job.output("bins"), job.output("segments"))
    sample = Sample("", "", **job.params["sample"])
    measure_depth(digest, job.input("genome"), job.optional("panel"), job.ploidy(), sample, out)
