"""Hold what the PASS records say together against the cases' right answers."""

from collections import Counter
from pathlib import Path

from scoring.calls import read_records

from shapes.check import LOST, Call, calls_of, describe, fits
from shapes.clinic.rows import COPIES, JOIN, LONG, Breakend, Junction, change_of, junction_of
from shapes.clinic.statements import changes_of, junctions_of, longest_length
from shapes.expected import Expected, read_expected

BIN = 100  # bases, in which copies are added up
RIGHT_SHARE = 0.8  # of a span's bins
HIGHEST_GAIN = 3  # greater gains count as equal
EXPANDED = 300  # bases that tell an expansion from a normal allele
# The bases whose copies may change outside every span, since stated ends are not exact.
STRAY_BESIDE_SPANS = 3000
STRAY_BESIDE_JUNCTIONS = 1100


def check(folder: Path, vcf: Path) -> dict[str, list[str]]:
    """The faults of each case. A case with none passes."""
    cases = read_expected(folder / "expected.tsv")
    calls = [call for record in read_records(vcf) for call in calls_of(record)]
    return {name: _faults(rows, calls) for name, rows in cases.items()}


def _faults(rows: list[Expected], calls: list[Call]) -> list[str]:
    """What a case misses and what it has too much. If there is any, all its calls follow."""
    sample, contigs = rows[0].sample, {row.contig for row in rows}
    here = [call for call in calls if call.record.contig in contigs]
    passed = [call for call in here if _is_carried(call, sample)]
    joins = [row for row in rows if row.kinds.startswith(JOIN)]
    spans = [row for row in rows if row.kinds.startswith(COPIES)]
    variants = [row for row in rows if row not in joins + spans]

    missed, unused = _match_variants(variants, passed)
    faults = _missed_junctions(joins, passed) + missed
    allowed = STRAY_BESIDE_SPANS if spans else STRAY_BESIDE_JUNCTIONS if joins else 0
    faults += _wrong_copies(spans, _net_copies(unused, sample), allowed)
    for call in unused:
        judged_by_copies = spans and call.kind in ("DEL", "DUP")
        if not judged_by_copies and not _is_planted(call, joins):
            faults.append(f"spare {call.kind}@{call.record.contig}:{call.record.position}")
    if not faults:
        return []
    return faults + [describe(call, sample) for call in here if call.kind != LOST]


def _is_carried(call: Call, sample: str) -> bool:
    return call.record.filter == "PASS" and "1" in call.record.genotypes.get(sample, "")


def _match_variants(rows: list[Expected], calls: list[Call]) -> tuple[list[str], list[Call]]:
    """The faults of rows that ask for one record, and the calls that no such row takes."""
    faults, unused = [], list(calls)
    for row in rows:
        fitting = [call for call in unused if _is_variant(call, row)]
        if fitting:
            unused.remove(min(fitting, key=lambda call: call.kind == LOST))
        elif row.need == "must":
            faults.append(f"wanted {row.contig}:{row.pos} {row.kinds} {row.genotypes}")
    return faults, [call for call in unused if call.kind != LOST]


def _is_variant(call: Call, row: Expected) -> bool:
    if call.record.contig != row.contig or not fits(call, row):
        return False
    return LONG not in row.kinds or longest_length(call) >= EXPANDED


def _missed_junctions(rows: list[Expected], calls: list[Call]) -> list[str]:
    spelled = [junction for call in calls for junction in junctions_of(call)]
    needed = [row for row in rows if row.need == "must"]
    missed = [row for row in needed if not any(_spells(junction, row) for junction in spelled)]
    return [f"wanted {row.contig}:{row.pos} {row.kinds}" for row in missed]


def _is_planted(call: Call, rows: list[Expected]) -> bool:
    planted = [any(_spells(junction, row) for row in rows) for junction in junctions_of(call)]
    return bool(planted) and all(planted)


def _spells(junction: Junction, row: Expected) -> bool:
    near, far = junction_of(row)
    orders = junction, junction[::-1]
    return any(_agree(first, near, row.slack) and _agree(second, far, row.slack) for first, second in orders)


def _agree(one: Breakend, other: Breakend, slack: int) -> bool:
    return one.contig == other.contig and one.side == other.side and abs(one.position - other.position) <= slack


def _net_copies(calls: list[Call], sample: str) -> Counter[tuple[str, int]]:
    """The change in each bin of each contig."""
    net: Counter[tuple[str, int]] = Counter()
    for call in calls:
        for change in changes_of(call, sample):
            for number in range(change.start // BIN, change.end // BIN):
                net[change.contig, number] += change.copies
    return net


def _wrong_copies(spans: list[Expected], net: Counter[tuple[str, int]], allowed: int) -> list[str]:
    faults, outside = [], dict(net)
    for row in spans:
        bins = range(row.pos // BIN, row.pos // BIN + row.length // BIN)
        stated = [outside.pop((row.contig, number), 0) for number in bins]
        if not _has_change(stated, change_of(row)):
            faults.append(f"wanted {row.contig}:{row.pos} len={row.length} {row.kinds}")
    stray = BIN * sum(change != 0 for change in outside.values())
    if stray > allowed:
        faults.append(f"false copy change over {stray} bases")
    return faults


def _has_change(stated: list[int], wanted: int | None) -> bool:
    if wanted is None:
        return True
    capped = [min(change, HIGHEST_GAIN) for change in stated]
    return capped.count(min(wanted, HIGHEST_GAIN)) >= RIGHT_SHARE * len(stated)
