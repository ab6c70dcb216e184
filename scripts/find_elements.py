"""Link the reference's young copies of elements, and first find them for the cache if they are not there."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.reference.copies import find_reference_elements

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    genome, chrn, name = job.input("genome"), job.chrn(), "reference_elements.parquet"
    job.cached(
        "copies",
        [job.params["files"], chrn.elements(), job.params["formats"], job.params["cache"]["code"]],
        lambda folder: find_reference_elements(genome, chrn, job.file("repeats"), folder / name),
        copies=name,
    )
