"""Mapping stage 1: find the ends that hit chrN."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import MappingSettings
from varhound.digest.mapping.screen import screen

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    screen(job.input("reads"), job.chrn(), job.output("element_hits"), job.settings(MappingSettings), job.threads)
