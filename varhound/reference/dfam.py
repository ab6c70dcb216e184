"""`elements: dfam:human`: download the consensus sequences of the human families that still move.

A known accession is only a hint: the name that comes back must be the one wanted, or else the family is
looked up by name. A record beside the FASTA holds each family's version and checksum. While the FASTA fits
its record, nothing is fetched again.
"""

import hashlib
import json
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

from varhound.core.atomic import atomic
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.core.locks import locked
from varhound.formats import limits
from varhound.formats.spelling import quoted
from varhound.reference.consensus import element_stem
from varhound.reference.families import match_overrides

# The three L1 pieces are joined when chrN is built.
ACTIVE_HUMAN = {
    "AluY": "DF000000002",
    "AluYa5": "DF000000053",
    "AluYb8": "DF000000055",
    "L1HS_5end": "DF000000226",
    "L1P1_orf2": None,
    "L1HS_3end": "DF000000225",
    "SVA_E": "DF000001071",
    "SVA_F": "DF000001072",
    "HERVK": "DF000000188",
    "LTR5_Hs": "DF000000558",
}
WEB_SCHEMES = ("http://", "https://")
TIMEOUT = 30.0
PAUSES = (1.0, 3.0, 9.0)  # seconds before each retry
PASSING_FAULTS = (408, 429)  # like 500 and above, these may be gone on the next try
RECORD = re.compile(rb">(\S+)[ \t]+(\S+)[^\n]*\n([ACGTNRYSWKMBDHVX\s]{100,})", re.I)


@dataclass(frozen=True)
class Family:
    """`version` is the accession with its version number."""

    version: str
    name: str
    sequence: str


def fetch_human(out_fasta: Path, url: str) -> None:
    """Write the library from the Dfam service at `url`, and its record as `out_fasta` + `.json`."""
    record = out_fasta.with_name(f"{out_fasta.name}.json")
    if _is_whole(out_fasta, record):
        return
    with locked(out_fasta):
        if not _is_whole(out_fasta, record):
            families = [_family(url.rstrip("/"), name, hint) for name, hint in ACTIVE_HUMAN.items()]
            _write(families, url, out_fasta, record)


def check_request(url: str, families: Mapping[str, str]) -> None:
    """Refuse an address or `families` that would fail, without asking the service."""
    names = [*ACTIVE_HUMAN, *(element_stem(name) for name in ACTIVE_HUMAN if name.endswith("_3end"))]
    problems: list[Problem] = []
    try:
        match_overrides("dfam:human", names, {}, families)
    except UserError as error:
        problems += error.problems
    if not url.startswith(WEB_SCHEMES):
        problems.append(
            Problem("dfam_url", f"{quoted(url)} is not a web address", "Start it with https:// or http://.")
        )
    raise_all(problems)


def _is_whole(fasta: Path, record: Path) -> bool:
    try:
        return bool(json.loads(record.read_text())["sha256"] == _sha256(fasta.read_text()))
    except (OSError, ValueError, KeyError):
        return False


def _write(families: list[Family], url: str, fasta: Path, record: Path) -> None:
    text = "".join(f">{family.version} {family.name}\n{family.sequence}\n" for family in families)
    versions = {family.name: {"version": family.version, "sha256": _sha256(family.sequence)} for family in families}
    with atomic(record) as scratch:
        scratch.write_text(json.dumps({"url": url, "sha256": _sha256(text), "families": versions}, indent=1) + "\n")
    with atomic(fasta) as scratch:
        scratch.write_text(text)


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _family(url: str, name: str, hint: str | None) -> Family:
    family = _sequence(url, hint) if hint else None
    if not family or family.name != name:
        family = _sequence(url, _look_up(url, name))
    if not family or family.name != name:
        raise _failed(url, f"gave {family.name if family else 'no sequence'} when asked for {name}")
    return family


def _sequence(url: str, accession: str) -> Family | None:
    match = RECORD.fullmatch(_get(f"{url}/families/{quote(accession, safe='')}/sequence?format=fasta").strip())
    if not match:
        return None
    version, name, bases = (group.decode(errors="replace") for group in match.groups())
    return Family(version, name, "".join(bases.split()).upper())


def _look_up(url: str, name: str) -> str:
    """The service matches parts of names, so its answer may list other families too."""
    answer = _get(f"{url}/families?{urlencode({'name': name, 'format': 'summary', 'limit': 1000})}")
    try:
        return next(str(family["accession"]) for family in json.loads(answer)["results"] if family["name"] == name)
    except (ValueError, KeyError, TypeError, StopIteration) as error:
        raise _failed(url, f"does not list a family named {name}") from error


def _get(address: str) -> bytes:
    """The answer, which is empty if there is no such page."""
    if not address.startswith(WEB_SCHEMES):
        raise _failed(address, "is not a web address; check `dfam_url`")
    for pause in (0.0, *PAUSES):
        time.sleep(pause)
        try:
            return _request(address)
        except (OSError, HTTPException, ValueError) as error:
            reason = str(error) or type(error).__name__
            if isinstance(error, HTTPError) and error.code == 404:
                return b""
            if isinstance(error, HTTPError) and error.code < 500 and error.code not in PASSING_FAULTS:
                break
    raise _failed(address, f"could not be fetched ({reason})")


def _request(address: str) -> bytes:
    with urlopen(Request(address, headers={"User-Agent": "varhound"}), timeout=TIMEOUT) as response:
        answer: bytes = response.read(limits.DFAM_ANSWER.most + 1)
        limits.DFAM_ANSWER.require(address, len(answer))
        if response.length:
            raise HTTPException("the answer is cut short")
        return answer


def _failed(address: str, cause: str) -> UserError:
    remedy = (
        "Run `varhound prepare` where there is a network, with the same `cache`. Or set `elements` to a FASTA "
        f"file of consensus sequences, such as these families from dfam.org: {', '.join(ACTIVE_HUMAN)}."
    )
    return refuse(address, cause, remedy)
