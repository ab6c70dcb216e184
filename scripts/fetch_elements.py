"""Link Dfam's human families, and first download them into the cache if they are not there."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.reference.dfam import fetch_human

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    url = job.params["dfam"]["url"]
    job.cached("dfam", url, lambda folder: fetch_human(folder / "human.fa", url), elements="human.fa")
