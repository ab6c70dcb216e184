"""Count a unit's fragments at every known allele."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import CountSettings
from varhound.genotyping.counts import CountFiles, count_alleles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,) = job.digests
    out, settings = CountFiles(job.output("counts")), job.settings(CountSettings)
    count_alleles(job.input("known"), digest, job.input("genome"), job.chrn(), out, settings, job.threads)
