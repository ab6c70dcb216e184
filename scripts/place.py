"""Mapping stage 3: find all hits of the remaining reads and clips."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import MappingSettings
from varhound.digest.mapping.placement import place

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    place(
        job.input("reads"),
        job.input("element_hits"),
        job.input("clips"),
        job.input("local_hits"),
        job.input("genome"),
        job.chrn(),
        job.output("read_hits"),
        job.output("clip_hits"),
        job.output("clip_element_hits"),
        job.settings(MappingSettings),
        job.threads,
    )
