"""Select among the clusters of one part."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import SelectionSettings
from varhound.discovery.choice import choose
from varhound.discovery.files import ClusterFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    choose(
        job.cohort,
        job.plan(),
        ClusterFiles(job.input("evidence"), job.input("candidates"), job.input("members")),
        job.digests,
        job.input("genome"),
        job.measured_ploidy(),
        job.output("assigned"),
        job.settings(SelectionSettings),
    )
