"""Measure the fragment lengths of a unit's libraries."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ScanSettings
from varhound.digest.scan.statistics import measure_libraries

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    measure_libraries(job.input("alignments"), job.output("libraries"), job.settings(ScanSettings))
