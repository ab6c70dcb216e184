"""Deal one unit's signatures out to the parts of the genome."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ClusterSettings
from varhound.discovery.evidence import deal_signatures
from varhound.discovery.plan import Dealt

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out = Dealt(job.output("signatures"), job.output("pieces"))
    deal_signatures(job.digests[0], job.nominated()[0], job.plan(), out, job.settings(ClusterSettings))
