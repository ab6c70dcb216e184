"""Turn a DIVET file into signatures."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.digest.folder import Digest
from varhound.digest.signatures.build import from_divet

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    fragment_min, fragment_max = job.params["spans"]
    from_divet(job.reads[0], fragment_min, fragment_max, job.input("genome"), Digest(job.output("signatures").parent))
