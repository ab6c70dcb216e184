"""Check a digest that the sheet names."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.digest.given import accept_digest

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    folder = job.reads[0].parent
    accept_digest(folder, job.input("genome"), job.chrn())
    job.link_digest(folder)
