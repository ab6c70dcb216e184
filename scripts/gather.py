"""Join the shards of a unit's scan."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.digest.scan.gather import gather

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    gather(
        job.input("alignments"),
        job.input("genome"),
        job.inputs("reads"),
        job.inputs("depths"),
        job.output("reads"),
        job.output("depth"),
    )
