"""Find the breakpoints and annotation of the selected clusters."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.refine import Sources, refine
from varhound.core.settings import SiteSettings
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    beds = Beds(job.file("regions"), job.file("exclude"), job.file("repeats"))
    refine(
        ClusterFiles(job.input("evidence"), job.input("candidates"), job.input("members")),
        job.input("assigned"),
        Sources(job.digests, job.input("genome"), job.chrn(), beds, job.plan()),
        SiteFiles(job.output("sites"), job.output("support")),
        job.settings(SiteSettings),
        job.threads,
    )
