"""Write the calls in every format."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.output.somatic import write_somatic
from varhound.output.tsv import write_tables
from varhound.output.variationhunter import write_sv
from varhound.output.vcf import write_vcf

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    calls, genotypes, genome, genes = job.input("calls"), job.input("genotypes"), job.input("genome"), job.file("genes")
    frequencies, tables = job.optional("frequencies"), (job.output("calls_tsv"), job.output("de_novo_tsv"))
    write_tables(job.cohort, calls, genotypes, genome, genes, *tables, frequencies)
    write_somatic(job.cohort, calls, genotypes, genome, genes, job.output("somatic_tsv"), frequencies)
    write_sv(job.cohort, calls, job.input("support"), genome, job.output("variationhunter"))
    write_vcf(job.cohort, calls, genotypes, genome, genes, job.output("vcf"), frequencies)
