"""Link chrN and its table, and first build them in the cache if they are not there."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.cache import stamp
from varhound.reference.chrn import build_chrn

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    library, families = job.optional("elements") or job.file("elements"), job.params["families"]
    job.cached(
        "chrN",
        [stamp(library), families, job.params["formats"], job.params["cache"]["code"]],
        lambda folder: build_chrn(library, folder / "chrN.fa", folder / "chrN.parquet", families),
        chrn_fasta="chrN.fa",
        chrn_table="chrN.parquet",
    )
