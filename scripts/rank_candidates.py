"""Write each family's ranked candidates."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.annotation.diagnosis import Search, find_candidates
from varhound.output.callset import CallSet
from varhound.output.candidates import write_candidates
from varhound.output.repeat_loci import measured_loci

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    tables = job.input("calls"), job.input("genotypes")
    callset = CallSet(job.cohort, *tables, job.input("genome"), job.file("genes"), job.optional("frequencies"))
    search = Search(job.params["max_frequency"], job.file("gene_panel"), job.file("small_variants"))
    bed = job.file("repeat_loci")
    repeats = measured_loci(bed, job.inputs("sizes"), job.cohort, callset.genome) if bed else []
    write_candidates(find_candidates(callset, job.measured_ploidy(), search, repeats), job.output("candidates"))
