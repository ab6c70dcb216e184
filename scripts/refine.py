"""Find the breakpoints and annotation of the selected clusters."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.refine import refine
from varhound.core.settings import SiteSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    refine(
        job.input("evidence"),
        job.input("candidates"),
        job.input("members"),
        job.input("assigned"),
        job.inputs("pieces"),
        job.inputs("signatures"),
        job.aligned("alignments"),
        job.aligned("depths"),
        job.input("genome"),
        job.chrn(),
        job.output("sites"),
        job.output("support"),
        job.settings(SiteSettings),
        job.file("regions"),
        job.file("exclude"),
        job.file("repeats"),
        job.threads,
    )
