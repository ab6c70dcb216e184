"""Read a sample's alignments once, and write its digest."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import DigestSettings
from varhound.digest.build import Reads, make_digest

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    folder = job.layout.digest(snakemake.wildcards["unit"])
    reads = Reads(job.params["sample"], job.reads, job.inputs("alignments"))
    make_digest(reads, job.input("genome"), job.chrn(), folder, job.settings(DigestSettings), job.threads)
    job.link_digest(folder)
