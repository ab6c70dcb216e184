"""The record of a run, kept as JSON beside its results: what went in, and where the prepared reference is.

The report and `varhound show` need nothing else to find every table. Paths under the output folder are stored
relative to it, so that the folder can be moved.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.errors import refuse
from varhound.core.layout import Layout

PREPARED = ("genome", "chrn_fasta", "chrn_table")


@dataclass(frozen=True)
class Run:
    layout: Layout
    config: dict[str, Any]
    cohort: Cohort
    genome: Path
    chrn_fasta: Path
    chrn_table: Path
    warnings: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    def save(self) -> None:
        record = {
            "versions": self.versions,
            "config": self.config,
            "warnings": self.warnings,
            "checksums": self.checksums,
            "cohort": asdict(Cohort(self.cohort.samples, self.cohort.rows)),
            "lanes_merged": any(unit.lanes for unit in self.cohort.units),
        } | {name: _portable(getattr(self, name), self.layout.outdir) for name in PREPARED}
        with atomic(self.layout.run) as scratch:
            scratch.write_text(json.dumps(record, indent=2, default=str) + "\n")

    @classmethod
    def load(cls, outdir: Path) -> "Run":
        layout = Layout(outdir)
        try:
            record = json.loads(layout.run.read_text())
        except (OSError, ValueError) as error:
            cause = f"holds no readable {layout.run.name}"
            raise refuse(outdir, cause, "Give the output folder of a finished `varhound run`.") from error
        prepared = {name: outdir / record[name] for name in PREPARED}
        cohort = cohort_from(record["cohort"])
        if record.pop("lanes_merged", False):
            cohort = cohort.with_lanes_merged()
        return cls(**record | prepared | {"layout": layout, "cohort": cohort})


def cohort_from(record: dict[str, Any]) -> Cohort:
    """The cohort that `dataclasses.asdict` turned into `record`, whether or not that has been through JSON."""
    return Cohort(tuple(Sample(**sample) for sample in record["samples"]), tuple(map(_unit, record["units"])))


def _unit(record: dict[str, Any]) -> Unit:
    paths: dict[str, Any] = {key: Path(record[key]) for key in ("alignments", "divet", "digest") if record.get(key)}
    paths["lanes"] = tuple(map(_unit, record.get("lanes", ())))
    if record["fastq"]:
        paths["fastq"] = tuple(map(Path, record["fastq"]))
    return Unit(**record | paths)


def _portable(path: Path, outdir: Path) -> Path:
    path, outdir = path.resolve(), outdir.resolve()
    return path.relative_to(outdir) if path.is_relative_to(outdir) else path
