"""Count every unit's fragments in the captured exons, and learn from the batch how many are due."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.depth.batch import model_exons

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    targets = job.file("targets")
    assert targets
    model_exons(targets, job.cohort, job.digests, job.input("genome"), job.ploidy(), job.outputs("exons"))
