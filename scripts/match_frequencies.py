"""Look each call up in the call sets of `frequencies`."""

from pathlib import Path
from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.annotation.frequencies import match_frequencies

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    sources = {name: Path(file["path"]) for name, file in job.params["sources"]}
    match_frequencies(sources, job.input("calls"), job.input("genome"), job.output("frequencies"), job.file("genes"))
