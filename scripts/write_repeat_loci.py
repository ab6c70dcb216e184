"""Write each sample's lengths at the disease repeats."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.output.repeat_loci import measured_loci, write_repeat_loci
from varhound.reference.genome import Genome

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    bed = job.file("repeat_loci")
    assert bed
    measured = measured_loci(bed, job.inputs("sizes"), job.cohort, Genome(job.input("genome")))
    write_repeat_loci(measured, job.cohort, job.output("table"))
