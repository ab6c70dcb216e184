"""Look inside reads that the importing workflow has made, and keep the warnings and checksums."""

import json
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.atomic import atomic
from varhound.core.cohort import Unit
from varhound.core.provenance import checksum
from varhound.core.terminal import show_warnings
from varhound.formats.checks import check_reads
from varhound.reference.genome import Genome

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    first, *mates = job.reads
    sample = job.params["sample"]
    row = Unit("", sample, fastq=(first, mates[0])) if mates else Unit("", sample, alignments=first)
    warnings = check_reads(row, job.params["samples"], Genome(job.input("genome")))
    checksums = {str(path): checksum(path) for path in job.reads}
    with atomic(job.output("checked")) as scratch:
        scratch.write_text(json.dumps({"warnings": warnings, "checksums": checksums}))
    show_warnings(warnings, job.terminal)
