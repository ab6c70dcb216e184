"""Set what the demo planted beside the PASS calls of its VCF, and give its diagnosis."""

import gzip
from dataclasses import dataclass
from pathlib import Path

from varhound.demo.trio import SHEET, Planted, trio
from varhound.output.candidates import read_candidates

WINDOW = 50
GENOTYPES = ("0/0", "0/1", "1/1")
SYMBOLS = {"INS:ME": "MEI", "DEL": "DEL", "INV": "INV", "DUP": "DUP", "INS": "INS"}


@dataclass(frozen=True)
class Call:
    type: str
    contig: str
    position: int
    alt: str
    length: str
    genotypes: tuple[str, ...]
    de_novo: bool


def passing_calls(vcf: Path) -> list[Call]:
    with gzip.open(vcf, "rt", encoding="utf-8") as lines:
        records = [line.rstrip("\n").split("\t") for line in lines if not line.startswith("#")]
    return [_call(fields) for fields in records if fields[6] == "PASS"]


def match(planted: Planted, calls: list[Call]) -> Call | None:
    event = planted.event
    alike = (call for call in calls if (call.type, call.contig) == (event.type, event.contig))
    return next((call for call in alike if abs(call.position - event.position) <= WINDOW), None)


def comparison(vcf: Path) -> str:
    """A table with one row for each planted variant, and one for each call that matches none."""
    calls = passing_calls(vcf)
    matches = [match(planted, calls) for planted in trio().planted]
    others = [call for call in calls if call not in matches]
    rows = [("Planted", "Found")]
    rows += [(_planted(one), _found(call) if call else "-") for one, call in zip(trio().planted, matches, strict=True)]
    rows += [("-", _found(call)) for call in others]
    width = max(len(left) for left, _ in rows)
    found = sum(call is not None for call in matches)
    summary = f"Found {found} of {len(matches)} planted variants, and {len(others)} others."
    table = [f"{left:<{width}} | {right}".rstrip() for left, right in rows]
    return "\n".join([*table, "", f"{summary} Genotypes are of {', '.join(SHEET)}."])


def diagnosis(candidates: Path) -> str:
    """The candidates of the demo's child, the best first."""
    lines = [f"{each.rank}. {each.id}: {each.reason}" for each in read_candidates(candidates)]
    return "\n".join([f"What could explain the child's disease, from {candidates}:", *(lines or ["Nothing."])])


def _call(fields: list[str]) -> Call:
    info = dict(entry.partition("=")[::2] for entry in fields[7].split(";"))
    kind = next((kind for symbol, kind in SYMBOLS.items() if fields[4].startswith(f"<{symbol}")), "BND")
    return Call(
        type="COPY" if kind == "INS" and "SOURCE" in info else kind,
        contig=fields[0],
        position=int(fields[1]),
        alt=fields[4],
        length=info.get("SVLEN", "?").lstrip("-"),
        genotypes=tuple(sample.partition(":")[0] for sample in fields[9:]),
        de_novo="DENOVO" in info,
    )


def _planted(planted: Planted) -> str:
    event, genotypes = planted.event, tuple(GENOTYPES[copies] for copies in planted.copies)
    return _row(f"{event.type:<4}", f"{event.contig}:{event.position}", str(event.length), genotypes, planted.de_novo)


def _found(call: Call) -> str:
    return _row(f"{call.alt:<14}", f"{call.contig}:{call.position}", call.length, call.genotypes, call.de_novo)


def _row(kind: str, place: str, length: str, genotypes: tuple[str, ...], de_novo: bool) -> str:
    return f"{kind} {place:<10} {length:>4} bp  {' '.join(genotypes)}{' de novo' * de_novo}"
