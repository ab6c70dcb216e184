"""Find the maximal valid clusters of one part."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ClusterSettings
from varhound.discovery.candidates import cluster
from varhound.discovery.files import ClusterFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    cluster(
        job.cohort,
        job.plan(),
        int(job.params["part"]),
        job.digests,
        job.chrn(),
        ClusterFiles(job.output("evidence"), job.output("candidates"), job.output("members")),
        job.settings(ClusterSettings),
    )
