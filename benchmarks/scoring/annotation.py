"""Whether a matched call says rightly what was inserted."""

from scoring.calls import Call
from scoring.truth import Truth

DISTINCT_SUBFAMILIES = ("AluYa5", "AluYb8")


def names_origin(call: Call, truth: Truth) -> bool:
    """An element must be called as one, a copy must give its source, and a retrocopy its gene."""
    if truth.kind == "RETRO":
        return call.info.get("RETROGENE") == truth.source
    if truth.kind == "COPY":
        return _sources_overlap(call.info.get("SOURCE", ""), truth.source)
    return truth.group != "MEI" or bool(call.family)


def _sources_overlap(called: str, true: str) -> bool:
    if called.count(",") < 3:
        return False
    contig, first, last, _ = called.rsplit(",", 3)
    true_contig, true_first, true_last, _ = true.rsplit(",", 3)
    return contig == true_contig and int(first) <= int(true_last) and int(true_first) <= int(last)


def element_checks(call: Call, truth: Truth) -> dict[str, bool]:
    """Each part of an element's annotation that can be judged, and whether it is right."""
    subfamily, _, _, strand = (call.info.get("MEINFO", "") + ",,,").split(",")[:4]
    stated = call.info.get("TSDLEN", "")
    target_site = int(stated) if stated.isdigit() else 0
    true_target_site = truth.slide_left + truth.slide_right
    checks = {"strand": strand == truth.strand, "tsd": abs(target_site - true_target_site) <= 2}

    has_family = truth.kind != "MEI"  # an entry of a user's own library is known only by its name
    if has_family:
        checks["family"] = (call.family or "").startswith(truth.kind)
    if truth.subfamily in DISTINCT_SUBFAMILIES or not has_family:
        checks["subfamily"] = subfamily == truth.subfamily
    if truth.kind in ("ALU", "L1"):
        checks["length"] = abs(call.length - truth.length) <= max(30, 0.1 * truth.length)
    return checks
