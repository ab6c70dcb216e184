"""Read the alleles of `known_sites`."""

from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.given_sites import read_known
from varhound.core.settings import GivenSettings
from varhound.discovery.files import Beds

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    vcfs = [Path(file["path"]) for file in job.params["vcfs"]]
    beds, settings = Beds(job.file("regions"), job.file("exclude"), None), job.settings(GivenSettings)
    read_known(vcfs, job.input("genome"), job.chrn(), beds, job.output("known"), job.output("unused"), settings)
