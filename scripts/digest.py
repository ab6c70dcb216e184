"""Read a sample's alignments once, and write its digest."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import DigestSettings
from varhound.digest.build import make_digest

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    make_digest(
        job.inputs("alignments"),
        job.input("genome"),
        job.chrn(),
        job.output("digest"),
        job.settings(DigestSettings),
        job.threads,
    )
