"""Assemble a unit's haplotypes at the tandem repeats."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.tandem.assemble import AssemblyFiles, assemble_repeats

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,) = job.digests
    repeats, genome = job.input("repeats"), job.input("genome")
    out = AssemblyFiles(job.output("haplotypes"), job.output("alleles"))
    assemble_repeats(repeats, digest, genome, job.file("regions"), out, job.params["min_length"], job.threads)
