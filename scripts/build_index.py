"""Index the genome or chrN for one mapper, beside it in the cache."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.reference.indexes import bowtie_index, mappy_index

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    if snakemake.wildcards["mapper"] == "bowtie":
        bowtie_index(job.input("fasta"), job.threads)
    else:
        mappy_index(job.input("fasta"))
