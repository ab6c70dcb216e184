"""Deal the cohort's loci out to parts of the genome."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import PlanSettings
from varhound.discovery.plan import Plan, make_plan

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    make_plan(
        job.nominated(),
        job.input("genome"),
        job.chrn().families,
        job.file("regions"),
        Plan(job.output("plan"), job.output("carriers")),
        job.settings(PlanSettings),
    )
