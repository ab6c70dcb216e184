"""Join the known alleles that some unit shows to the discovered sites."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.known import add_known
from varhound.discovery.files import SiteFiles

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    discovered = SiteFiles(job.input("sites"), job.input("support"))
    out = SiteFiles(job.output("sites"), job.output("support"))
    add_known(discovered, job.input("known"), job.inputs("counts"), job.input("genome"), out)
