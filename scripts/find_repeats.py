"""Link the reference's tandem repeats, and first find them for the cache if they are not there."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.tandem.catalogue import find_repeats

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    job.cached(
        "repeats",
        [job.params["files"]["reference"], job.params["formats"], job.params["cache"]["code"]],
        lambda folder: find_repeats(job.input("genome"), folder / "tandem_repeats.parquet"),
        repeats="tandem_repeats.parquet",
    )
