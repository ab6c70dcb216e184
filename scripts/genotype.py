"""Genotype and filter one part of the cohort's sites."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import GenotypeSettings
from varhound.discovery.files import SiteFiles
from varhound.genotyping.calls import CallFiles, genotype

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    genotype(
        job.cohort,
        SiteFiles(job.input("sites"), job.input("support")),
        job.inputs("counts"),
        job.measured_ploidy(),
        CallFiles(job.output("calls"), job.output("genotypes")),
        job.settings(GenotypeSettings),
        int(job.params["part"]),
        job.params["parts"],
    )
