"""Scan one shard of a unit for odd reads."""

from typing import TYPE_CHECKING

from varhound_job import Job

from varhound.core.settings import ScanSettings
from varhound.digest.scan.odd_reads import scan_shard

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    shard, shards = int(snakemake.wildcards["shard"]), int(snakemake.wildcards["shards"])
    scan_shard(
        job.input("alignments"),
        job.input("libraries"),
        job.input("genome"),
        shard,
        shards,
        job.output("reads"),
        job.output("depth"),
        job.settings(ScanSettings),
    )
