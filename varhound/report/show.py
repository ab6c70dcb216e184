"""`varhound show`: draw the evidence for a call or a region, and say why it passed or failed."""

import difflib
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.core.errors import refuse
from varhound.core.run import Run
from varhound.output.callset import Call, CallSet
from varhound.output.records import MATE_SUFFIXES
from varhound.reference.genome import Genome
from varhound.report.explain import Explainer
from varhound.report.families import MOST_TRACKS, children_first, witnesses
from varhound.report.picture import Painter

REGION = re.compile(r"(.+):(\d[\d,]*)(?:[-–](\d[\d,]*))?")
AROUND_POSITION = 600
TARGETS = "Give an ID from calls.tsv, or a region such as chr1:10000-12000."


def show(outdir: Path, id_or_region: str, out: Path | None = None, samples: Sequence[str] = ()) -> str:
    """Write the picture to `out`, or else under `outdir`/pictures, and return the text to print."""
    run = _finished_run(outdir)
    if out and out.suffix.lower() != ".svg":
        raise refuse(out, "is not the name of an SVG file", "End the name in .svg; any browser opens it.")
    callset, chosen = CallSet.of(run), _sample_numbers(samples, run.cohort)
    painter, explainer = Painter(run, callset), Explainer(run, callset)
    if call := _find_call(id_or_region, callset):
        chosen = chosen or witnesses(call, callset, painter.families)
        picture, lines = painter.call(call, chosen), list(explainer.call(call, chosen))
    else:
        region = _region(id_or_region, callset)
        calls = _calls_in(*region, callset)
        chosen = chosen or _samples_for(calls, callset, painter.families)
        picture, lines = painter.region(*region, calls, chosen), list(explainer.region(*region, calls))
        lines += ["", *explainer.call(calls[0], chosen)] if len(calls) == 1 else []
    out = out or outdir / "pictures" / (re.sub(r"[^\w.-]", "_", id_or_region.replace(",", "")) + ".svg")
    _save(picture, out)
    return "\n".join([*lines, "", f"Picture: {out}"])


def _finished_run(outdir: Path) -> Run:
    run = Run.load(outdir)
    if not store.exists(run.layout.cohort_table("calls")):
        raise refuse(outdir, "holds no calls under work/", "Let `varhound run` finish, or run it again.")
    if not run.genome.exists():
        raise refuse(run.genome, "the run's prepared reference is gone", "Run `varhound prepare` with its config.")
    return run


def _save(picture: str, out: Path) -> None:
    try:
        with atomic(out) as scratch:
            scratch.write_text(picture, encoding="utf-8")
    except OSError as error:
        raise refuse(out, f"cannot be written ({error.strerror})", "Choose another place with --out.") from error


def _sample_numbers(names: Sequence[str], cohort: Cohort) -> list[int]:
    for name in (name for name in names if name not in cohort.index):
        raise refuse(name, "is no sample of this run", _nearest(name, list(cohort.index)) + "See its sample sheet.")
    return [cohort.index[name] for name in dict.fromkeys(names)]


def _find_call(name: str, callset: CallSet) -> Call | None:
    """Either record of a breakend pair names its call."""
    ids = callset.columns("id")["id"]
    for spelling in (name, *(name.removesuffix(suffix) for suffix in MATE_SUFFIXES)):
        if len(rows := np.flatnonzero(ids == spelling)):
            return callset.call(int(rows[0]))
    return None


def _region(text: str, callset: CallSet) -> tuple[int, int, int]:
    """A contig, a 1-based position or an inclusive range, as a contig and a half-open range."""
    genome = callset.genome
    if text in genome.index:
        return genome.index[text], 0, int(genome.lengths[genome.index[text]])
    if not (match := REGION.fullmatch(text.strip())):
        raise refuse(text, "is no call of this run", _nearest(text, callset.columns("id")["id"].tolist()) + TARGETS)
    contig, first = _contig(match[1], genome), int(match[2].replace(",", ""))
    last, length = int((match[3] or match[2]).replace(",", "")), int(genome.lengths[contig])
    if last < max(first, 1) or first > length:
        raise refuse(text, f"is no stretch of {match[1]}, which has {length:,} bases", TARGETS)
    margin = AROUND_POSITION * (first == last)
    return contig, max(0, first - 1 - margin), min(last + margin, length)


def _contig(name: str, genome: Genome) -> int:
    if name not in genome.index:
        raise refuse(name, "is no contig of the reference", _nearest(name, genome.names) + TARGETS)
    return genome.index[name]


def _nearest(word: str, choices: list[str]) -> str:
    return "".join(f"The nearest is {match}. " for match in difflib.get_close_matches(word, choices, 1))


def _calls_in(contig: int, start: int, end: int, callset: CallSet) -> list[Call]:
    table = callset.columns("type", "contig", "start", "end", "source_contig", "source_start")
    here = (table["contig"] == contig) & (table["end"] >= start) & (table["start"] <= end)
    mate = (table["type"] == "BND") & (table["source_contig"] == contig) & table["source_start"].between(start, end)
    return callset.calls(np.flatnonzero(here | mate))


def _samples_for(calls: list[Call], callset: CallSet, families: list[list[int]]) -> list[int]:
    if calls and len(callset.cohort.samples) > MOST_TRACKS:
        return witnesses(max(calls, key=lambda call: call.quality), callset, families)
    return [member for family in families for member in children_first(callset.cohort, family)][:MOST_TRACKS]
