"""What a finished run found, and where to look. It is read from the results, so a run with no jobs can tell it too."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from varhound.cli.progress import counted
from varhound.core.layout import Layout
from varhound.core.run import Run
from varhound.core.variants import TYPES
from varhound.output.stale import stale_warnings


def found(layout: Layout) -> str:
    """De novo calls, somatic calls and candidates are counted only where some sample could have one."""
    verdicts = _columns(layout.calls_tsv, "type", "filter")
    calls = Counter(kind if verdict == "PASS" else None for kind, verdict in verdicts)
    filtered = calls.pop(None, 0)
    rows = [(calls[name], f"{kind.words} ({name})") for name, kind in TYPES.items() if calls[name]]
    lines = [f"{counted(calls.total(), 'call')} passed the filters, and {filtered:,} did not."]
    width = len(f"{calls.total():,}")
    lines += [f"  {count:>{width},}  {words}" for count, words in rows]

    run = Run.load(layout.outdir)
    samples = run.cohort.samples
    special = []
    if any(sample.father and sample.mother for sample in samples):
        special.append(f"De novo: {_calls_in(layout.de_novo_tsv):,}.")
    if any(sample.normal for sample in samples):
        special.append(f"Somatic: {_calls_in(layout.somatic_tsv):,}.")
    if any(sample.affected for sample in samples):
        special.append(f"Candidates: {_calls_in(layout.candidates_tsv):,}.")
    if (families := _learnt_families(layout, run)) is not None:
        special.append(f"Families learnt: {families:,}.")
    if special:
        lines.append(" ".join(special))
    return "\n".join(lines)


def report_warnings(layout: Layout) -> list[str]:
    """They include those of the checks. What is stale is told only here, since the report may be shared."""
    warnings: list[str] = json.loads(layout.report_warnings.read_text())
    return warnings + stale_warnings(Run.load(layout.outdir))


def places(layout: Layout) -> str:
    files = {"Open first": layout.report, "All calls": layout.vcf}
    tables = {"Candidates": layout.candidates_tsv, "De novo": layout.de_novo_tsv, "Somatic": layout.somatic_tsv}
    files |= {title: path for title, path in tables.items() if _calls_in(path)}
    run = Run.load(layout.outdir)
    if run.cohort.pools(run.config["ploidy"]):
        files["Pools"] = layout.pools_tsv
    if run.config.get("repeat_loci"):
        files["Repeats"] = layout.repeat_loci_tsv
    if _learnt_families(layout, run):
        files["Families"] = layout.families_fasta
    files["Log"] = layout.run_log
    return "\n".join(f"{title + ':':<12}{nearby(path)}" for title, path in files.items())


def nearby(path: Path) -> Path:
    """The path from the working directory, if it lies under that."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _learnt_families(layout: Layout, run: Run) -> int | None:
    """None if the run was not to learn any. The file is then an earlier run's."""
    config = run.config
    if config["elements"] or config["sites"] or config["evidence"] == "pairs" or not layout.families_fasta.exists():
        return None
    return layout.families_fasta.read_text().count(">")


def _calls_in(table: Path) -> int:
    """A call may have a row for each of several samples or genes."""
    return len(set(_columns(table, "id")))


def _columns(table: Path, *titles: str) -> Iterator[tuple[str, ...]]:
    """The cells to their right, of which a cohort has thousands, are not split."""
    with table.open(encoding="utf-8") as lines:
        header = next(lines).rstrip("\n").split("\t")
        wanted = [header.index(title) for title in titles]
        for line in lines:
            cells = line.rstrip("\n").split("\t", max(wanted) + 1)
            yield tuple(cells[column] for column in wanted)
