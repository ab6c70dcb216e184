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
    sites, genome, settings = job.input("sites"), job.input("genome"), job.settings(CountSettings)
    haplotypes, copy_bins = job.optional("haplotypes"), job.optional("copy_bins")
    count_alleles(sites, digest, genome, job.chrn(), out, settings, job.threads, haplotypes, copy_bins)
