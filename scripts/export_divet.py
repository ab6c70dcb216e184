"""Write a unit's placements as DIVET."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.formats.divet import write_divet

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,) = job.digests
    write_divet(digest.placements, digest.libraries, job.input("genome"), job.output("divet"), job.params["lane"])
