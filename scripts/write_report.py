"""Write the report, and the figures for MultiQC."""

import json
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.atomic import atomic
from varhound.core.run import Run
from varhound.core.terminal import show_warnings
from varhound.depth.chromosomes import read_karyotypes, write_chromosomes
from varhound.output.libraries import write_pileups
from varhound.output.multiqc import write_multiqc
from varhound.output.stale import remove_stale_results, stale_warnings
from varhound.report.page import write_report

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    run = Run.load(job.input("run").parent)
    write_multiqc(run, job.output("multiqc"))
    write_pileups(run, job.output("pileups"))
    write_chromosomes(read_karyotypes(run.cohort, job.inputs("copy_bins")), job.output("chromosomes"))
    warnings = write_report(run, job.output("html"))
    with atomic(job.output("warnings")) as scratch:
        scratch.write_text(json.dumps(warnings))
    remove_stale_results(run)
    new_warnings = [warning for warning in warnings if warning not in run.warnings]
    show_warnings(new_warnings + stale_warnings(run), job.terminal)
