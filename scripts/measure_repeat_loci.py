"""Measure a unit's haplotypes at the disease repeats."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.alleles.tandem.disease_loci import measure_repeat_loci
from varhound.core.cohort import Sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    (digest,), bed = job.digests, job.file("repeat_loci")
    assert bed
    sample = Sample("", "", **job.params["sample"])
    measure_repeat_loci(bed, digest, job.input("genome"), job.ploidy(), sample, job.output("sizes"))
