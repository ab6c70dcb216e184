"""Nominate the loci of one sample."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ClusterSettings
from varhound.discovery.loci import LociFiles, nominate

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out = LociFiles(job.output("loci"), job.output("links"), job.output("favourites"))
    nominate(job.digests, job.input("genome"), out, job.settings(ClusterSettings))
