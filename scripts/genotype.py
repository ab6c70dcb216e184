"""Genotype and filter the cohort's sites."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import GenotypeSettings
from varhound.genotyping.calls import genotype

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    genotype(
        job.cohort,
        job.input("sites"),
        job.input("support"),
        job.inputs("counts"),
        job.ploidy(),
        job.output("calls"),
        job.output("genotypes"),
        job.settings(GenotypeSettings),
    )
