"""Make a BAM or CRAM ready for scanning."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.formats.alignments import prepare_alignments

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    out = job.output("alignments")
    prepare_alignments(job.reads[0], job.input("genome"), out, out.parent, job.threads)
