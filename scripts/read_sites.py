"""Take the sites from an earlier run's VCF."""

from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.formats.sites import read_sites

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    read_sites(Path(snakemake.config["sites"]), job.input("genome"), job.output("sites"), job.output("support"))
