"""Merge the sites of all parts."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.merge import merge_sites
from varhound.discovery.files import SiteFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    parts = list(map(SiteFiles, job.inputs("sites"), job.inputs("support")))
    merge_sites(parts, SiteFiles(job.output("sites"), job.output("support")))
