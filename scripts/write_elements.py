"""Write the reference's copies, each sample's insertions, and the pools' frequencies."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.output.callset import CallSet
from varhound.output.elements import write_insertions, write_reference_elements
from varhound.output.pools import write_pools

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    callset = CallSet(job.cohort, job.input("calls"), job.input("genotypes"), job.input("genome"), job.file("genes"))
    write_insertions(callset, job.outputs("insertions"))
    write_reference_elements(
        job.input("copies"), callset, job.digests, job.measured_ploidy(), job.output("reference_elements")
    )
    for out in job.outputs("pools"):
        write_pools(callset, job.cohort.pools(job.params["ploidy"]["ploidy"]), out)
