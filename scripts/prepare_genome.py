"""Link the prepared genome, and first put it into the cache if it is not there."""

from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.reference.genome import prepare_genome

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    source, code = job.params["files"]["reference"], job.params["cache"]["code"]
    job.cached(
        "genome",
        [source, code],
        lambda folder: prepare_genome(Path(source["path"]), folder / "genome.fa"),
        genome="genome.fa",
    )
