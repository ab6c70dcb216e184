"""Write report.html: one offline page that gives the answer first, then the evidence, then the run's health.

Each part that grows with the cohort has a budget, and the page says what did not fit.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from varhound import __version__
from varhound.annotation.kinship import kinship
from varhound.core.atomic import atomic
from varhound.core.run import Run
from varhound.core.variants import TYPES
from varhound.genotyping.filters import FILTERS
from varhound.output.callset import CallSet
from varhound.output.candidates import Candidate, read_candidates
from varhound.output.libraries import unit_figures
from varhound.output.samples import FIGURES, sample_figures
from varhound.report import words
from varhound.report.call_table import call_table
from varhound.report.findings import Facts, findings
from varhound.report.gallery import Gallery, gallery
from varhound.report.picture import Painter
from varhound.report.plots import STYLE, plots
from varhound.report.privacy import Folders, settings
from varhound.report.rendering import render
from varhound.report.unchecked import unchecked

NAMED_FAMILIES = 12


def write_report(run: Run, out_html: Path) -> list[str]:
    """Write the page, and return its warnings."""
    callset, units = CallSet.of(run), unit_figures(run)
    painter = Painter(run, callset)
    facts = Facts(run, callset, units, sample_figures(callset, units), kinship(callset))
    candidates = read_candidates(run.layout.candidates_tsv) if run.layout.candidates_tsv.exists() else []
    pictures = gallery(callset, painter, candidates)
    table = call_table(callset, candidates)
    warnings = findings(facts)
    callset.hold(pictures.captioned)  # for their captions
    page = render(
        "report.html",
        version=__version__,
        run=run,
        callset=callset,
        words=words,
        totals=_totals(callset, candidates),
        kinds=list(_kinds(callset)),
        filters=_filters(callset),
        findings=warnings,
        without_folders=Folders(run).removed_from,
        settings=settings(run),
        gallery=pictures,
        unchecked=unchecked(facts),
        patients_without=_patients_without(run, candidates),
        table=table,
        plots=plots(facts),
        chromosomes=facts.chromosomes,
        depth_plots=facts.chromosomes.pictures(STYLE),
        figures=facts.figures[[name for name in FIGURES if facts.figures[name].notna().any()]],
        titles=FIGURES,
        units=units,
        stages=list(dict.fromkeys(stage for unit in units for stage in unit.stages)),
        left_out=list(_left_out(callset, pictures, table)),
    )
    with atomic(out_html) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return warnings


def _patients_without(run: Run, candidates: list[Candidate]) -> list[str]:
    explained = {candidate.sample for candidate in candidates}
    return [sample.name for sample in run.cohort.samples if sample.affected and sample.name not in explained]


def _totals(callset: CallSet, candidates: list[Candidate]) -> dict[str, int | None]:
    """None where no sample could have such a call."""
    passed, samples = callset.table[callset.passed], callset.cohort.samples
    return {
        "candidates": int(callset.table["id"].isin({each.id for each in candidates}).sum()) if candidates else None,
        "passed": len(passed),
        "filtered": len(callset.table) - len(passed),
        "elements": int((passed["type"] == "MEI").sum()),
        "de_novo": int(passed["de_novo"].sum()) if any(s.father and s.mother for s in samples) else None,
        "somatic": int(passed["somatic"].sum()) if any(s.normal for s in samples) else None,
    }


def _kinds(callset: CallSet) -> Iterator[dict[str, Any]]:
    """A row for each type, with the elements' commonest families beneath."""
    for kind, name in ((row.name, row.words) for row in TYPES.values()):
        calls = callset.table[callset.table["type"] == kind]
        if len(calls):
            yield {"name": f"{name.capitalize()}s".replace("ys", "ies"), "code": kind} | _counts(calls)
        if kind == "MEI":
            commonest = calls["family"][calls["family"] != ""].value_counts().index[:NAMED_FAMILIES]
            for family in commonest:
                yield {"name": family, "code": ""} | _counts(calls[calls["family"] == family])
            if len(rest := calls[~calls["family"].isin(commonest)]):
                yield {"name": "other families", "code": ""} | _counts(rest)


def _counts(calls: pd.DataFrame) -> dict[str, int]:
    passed = calls[calls["filters"] == ""]
    flagged = {flag: int(passed[flag].sum()) for flag in ("de_novo", "somatic")}
    return {"passed": len(passed), "filtered": len(calls) - len(passed), **flagged}


def _filters(callset: CallSet) -> list[tuple[str, str, int]]:
    failures = callset.table["filters"].str.split(";").explode().value_counts()
    return [(rule.name, rule.description, int(failures.get(rule.name, 0))) for rule in FILTERS]


def _left_out(callset: CallSet, pictures: Gallery, table: dict[str, Any]) -> Iterator[str]:
    if missing := len(callset.table) - len(table["rows"]):
        yield f"The table lacks the {words.counted(missing, 'call')} of lowest rank. calls.tsv has them all."
    if missing := table["unnamed"]:
        yield f"The carriers of the {words.counted(missing, 'commonest call')} are not named. calls.tsv has them."
    if missing := pictures.total_new - len(pictures.new):
        yield f"The list of de novo and somatic calls lacks the {missing:,} least sure. The table can filter for them."
    if missing := sum(not lead.pictures for family in pictures.families for lead in family.leads):
        yield f"There is no picture of {words.counted(missing, 'candidate')} of low rank. varhound show draws any."
    if missing := sum(family.total - len(family.leads) for family in pictures.families):
        yield f"The families' lists lack {words.counted(missing, 'candidate')} of low rank. See candidates.tsv."
