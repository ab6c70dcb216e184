"""Join the known alleles, the assembled ones and the segments of depth to the discovered sites."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import JoinSettings
from varhound.discovery.files import Beds, SiteFiles
from varhound.events.cohort_sites import AllSources, Annotations, LearntFiles, Source, join_alleles
from varhound.events.depth import DepthFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    learnt = job.outputs("learnt")
    sources = AllSources(
        discovered=SiteFiles(job.input("sites"), job.input("support")),
        known=Source(job.optional("known"), job.inputs("counts")),
        repeats=Source(job.optional("repeats"), job.inputs("alleles")),
        depths=[DepthFiles(*own) for own in zip(job.digests, job.inputs("bins"), job.inputs("segments"), strict=True)],
    )
    join_alleles(
        sources,
        job.input("genome"),
        Beds(job.file("regions"), job.file("exclude"), None),
        SiteFiles(job.output("sites"), job.output("support")),
        job.settings(JoinSettings),
        Annotations(job.input("copies"), job.chrn().families, job.ploidy(), job.file("viruses"), job.file("targets")),
        LearntFiles(*learnt) if learnt else None,
    )
