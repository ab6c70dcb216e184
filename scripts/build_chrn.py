"""Link chrN and its table, and first build them in the cache if they are not there."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.cache import entry, link, stamp
from varhound.reference.chrn import build_chrn

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    library, families = job.optional("elements") or job.file("elements"), job.params["families"]
    folder = entry(
        job.cache,
        "chrN",
        [stamp(library), families, job.params["formats"]],
        lambda folder: build_chrn(library, folder / "chrN.fa", folder / "chrN.npz", families),
    )
    link(job.output("chrn_fasta"), folder / "chrN.fa")
    link(job.output("chrn_table"), folder / "chrN.npz")
