"""Take the sites from a VCF."""

from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.given_sites import read_sites
from varhound.core.settings import GivenSettings
from varhound.discovery.files import SiteFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    vcf, out = Path(snakemake.config["sites"]), SiteFiles(job.output("sites"), job.output("support"))
    read_sites(vcf, job.input("genome"), job.chrn(), out, job.output("unused"), job.settings(GivenSettings))
