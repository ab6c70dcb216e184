"""Join the known alleles, the assembled ones and the segments of depth to the discovered sites."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.all_sources import AllSources, Annotations, LearntFiles, Source, join_alleles
from varhound.core.settings import JoinSettings
from varhound.discovery.files import Beds, SiteFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    learnt = job.outputs("learnt")
    sources = AllSources(
        discovered=SiteFiles(job.input("sites"), job.input("support")),
        known=Source(job.optional("known"), job.inputs("counts")),
        repeats=Source(job.optional("repeats"), job.inputs("alleles")),
        segments=job.inputs("segments"),
        digests=job.digests,
    )
    join_alleles(
        sources,
        job.input("genome"),
        Beds(job.file("regions"), job.file("exclude"), None),
        SiteFiles(job.output("sites"), job.output("support")),
        job.settings(JoinSettings),
        Annotations(job.input("copies"), job.file("viruses"), job.file("targets")),
        LearntFiles(*learnt) if learnt else None,
    )
