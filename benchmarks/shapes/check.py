"""Hold varhound's VCF against the cases' right answers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from scoring.calls import SHORTEST, Record, read_records

from shapes.expected import Expected, read_expected

LENGTH_TOLERANCE = 0.2
NEAR_A_MISS = 3500
LOST = "LOST"  # the bases that an insertion replaces. They may stand for a deletion, and are never a spare call


@dataclass(frozen=True)
class Call:
    kind: str
    length: int
    record: Record


def check(folder: Path, vcf: Path) -> dict[str, list[str]]:
    """The faults of each case. A case with none passes."""
    cases = read_expected(folder / "expected.tsv")
    calls = [call for record in read_records(vcf) for call in calls_of(record)]
    return {name: _faults(rows, calls) for name, rows in cases.items()}


def calls_of(record: Record) -> Iterator[Call]:
    kind = "COPY" if "SOURCE" in record.info else record.info["SVTYPE"]
    if record.alt.startswith("<INS:ME:"):
        kind = record.alt.removeprefix("<INS:ME:").removesuffix(">")
    length = int(record.info["END"]) - record.position if kind == "DEL" else record.stated_length
    call = Call(kind, length, record)
    yield call
    lost = int(record.info.get("LOSTLEN", 0))
    if lost >= SHORTEST:
        yield replace(call, kind=LOST, length=lost)


def fits(call: Call, row: Expected) -> bool:
    """Lengths are compared only where both state one."""
    kind = "DEL" if call.kind == LOST else call.kind
    if kind not in row.kinds.split("|") or abs(call.record.position - row.pos) > row.slack:
        return False
    if row.length and call.length and abs(call.length - row.length) > LENGTH_TOLERANCE * row.length:
        return False
    return call.record.genotypes.get(row.sample) in row.genotypes.split("|")


def _faults(rows: list[Expected], calls: list[Call]) -> list[str]:
    """A case's missed variants, its other PASS calls, and the filtered calls that may explain a miss."""
    sample, contig = rows[0].sample, rows[0].contig
    here = [call for call in calls if call.record.contig == contig]
    unused = [call for call in here if call.record.filter == "PASS"]
    missed = []
    for row in rows:
        fitting = [call for call in unused if fits(call, row)]
        if fitting:
            unused.remove(min(fitting, key=lambda call: call.kind == LOST))
        elif row.need == "must":
            missed.append(row)
    spare = [call for call in unused if call.kind != LOST]
    filtered = [call for call in here if call.record.filter != "PASS" and _is_near(call, missed)]
    wanted = [f"wanted {row.kinds}@{row.pos} len={row.length} {row.genotypes}" for row in missed]
    return wanted + [describe(call, sample) for call in spare + filtered]


def _is_near(call: Call, rows: list[Expected]) -> bool:
    return any(abs(call.record.position - row.pos) < NEAR_A_MISS for row in rows)


def describe(call: Call, sample: str) -> str:
    record = call.record
    return f"got {call.kind}@{record.position} len={call.length} {record.genotypes.get(sample, '.')} {record.filter}"
