"""Look inside every input, and keep the warnings."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.atomic import atomic
from varhound.core.terminal import show_warnings
from varhound.formats.checks import check

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    warnings = check(job.params["config"], awaited=set(map(Path, job.params["made"])))
    with atomic(job.output("warnings")) as scratch:
        scratch.write_text(json.dumps(warnings))
    show_warnings(warnings, job.terminal)
