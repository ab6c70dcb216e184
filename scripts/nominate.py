"""Nominate the loci of one sample."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ClusterSettings
from varhound.discovery.loci import nominate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    nominate(job.digests, job.output("loci"), job.settings(ClusterSettings))
