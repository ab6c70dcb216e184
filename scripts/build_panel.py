"""Find the bias of depth that the cohort shares."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.depth.panel import build_panel

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    build_panel(job.digests, job.input("genome"), job.output("panel"))
