"""Count a unit's fragments for each allele of every site."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import CountSettings
from varhound.genotyping.counts import CountFiles, count_alleles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,) = job.digests
    out = CountFiles(job.output("counts"), job.output("bam"))
    count_alleles(
        job.input("sites"), digest, job.input("genome"), job.chrn(), out, job.settings(CountSettings), job.threads
    )
