"""Count a unit's fragments for each allele of every site."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import CountSettings
from varhound.genotyping.counts import count_alleles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    count_alleles(
        job.input("sites"),
        job.input("signatures"),
        job.input("libraries"),
        job.optional("alignments"),
        job.optional("depth"),
        job.input("genome"),
        job.chrn(),
        job.output("counts"),
        job.output("bam"),
        job.settings(CountSettings),
        job.threads,
    )
