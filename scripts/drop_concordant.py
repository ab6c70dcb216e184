"""Mapping stage 2: drop the fragments with a concordant placement."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import MappingSettings
from varhound.digest.mapping.concordance import drop_concordant

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    drop_concordant(
        job.input("reads"),
        job.input("element_hits"),
        job.input("libraries"),
        job.input("genome"),
        job.output("reads"),
        job.output("element_hits"),
        job.output("clips"),
        job.output("clipped"),
        job.output("local_hits"),
        job.settings(MappingSettings),
    )
