"""Record what went into the run."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.layout import Layout
from varhound.core.provenance import checksum, tool_versions
from varhound.core.run import Run

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    checked = job.optional("warnings")
    warnings = json.loads(checked.read_text()) if checked else job.params["warnings"]["found"]
    checksums: dict[str, str] = {}
    for path in job.inputs("checked_reads"):
        of_reads = json.loads(path.read_text())
        warnings += [warning for warning in of_reads["warnings"] if warning not in warnings]
        checksums |= of_reads["checksums"]
    files = [Path(file["path"]) for file in job.params["files"]] + job.inputs("elements")
    Run(
        layout=Layout(job.output("run").parent),
        config=job.params["config"],
        cohort=job.cohort,
        genome=job.input("genome"),
        chrn_fasta=job.input("chrn_fasta"),
        chrn_table=job.input("chrn_table"),
        warnings=warnings,
        versions=job.params["versions"] | tool_versions(),
        checksums={str(path): checksum(path) for path in files} | checksums,
    ).save()
