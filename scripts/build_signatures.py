"""Turn a unit's hits into signatures."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import MappingSettings
from varhound.digest.signatures.build import from_reads

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    from_reads(
        job.input("reads"),
        job.input("read_hits"),
        job.input("element_hits"),
        job.input("clips"),
        job.input("clipped"),
        job.input("clip_hits"),
        job.input("clip_element_hits"),
        job.input("libraries"),
        job.output("signatures"),
        job.output("pieces"),
        job.output("placements"),
        job.settings(MappingSettings),
    )
