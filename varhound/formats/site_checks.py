"""The checks of `sites` and `known_sites`. They read each VCF as the run will."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from varhound.core.errors import UserError, raise_all
from varhound.core.layout import Layout
from varhound.formats.foreign_records import Usable
from varhound.formats.frequency_sources import source_bases
from varhound.formats.paths import file_problems
from varhound.formats.repeat_loci import locus_positions
from varhound.formats.sites import Foreign, parse_sites, site_positions
from varhound.reference.survey import Reference

Config = Mapping[str, Any]


def given_vcfs(config: Config) -> list[Path]:
    """Those that the run reads."""
    if config["sites"]:
        return [Path(config["sites"])]
    return [Path(path) for path in config["known_sites"]] if config["evidence"] == "all" else []


def wanted_bases(config: Config) -> dict[str, set[int]]:
    """Those of each VCF up to its first fault, which is left to its own check."""
    wanted: dict[str, set[int]] = {}
    for vcf in given_vcfs(config):
        with suppress(UserError):
            raise_all(file_problems(vcf))
            for contig, position in site_positions(vcf, config["min_length"]):
                wanted.setdefault(contig, set()).add(position)
    for contig, position in source_bases(config["frequencies"].values()):
        wanted.setdefault(contig, set()).add(position)
    if config["repeat_loci"]:
        with suppress(UserError):
            raise_all(file_problems(Path(config["repeat_loci"])))
            for contig, position in locus_positions(Path(config["repeat_loci"])):
                wanted.setdefault(contig, set()).add(position)
    return wanted


def check_vcf(vcf: Path, reference: Reference | None, usable: Usable) -> list[str]:
    """Without a sound reference, only the file's form is checked."""
    raise_all(file_problems(vcf))
    if not reference:
        list(site_positions(vcf, usable.min_length))
        return []
    reasons = Counter(
        found.reason if isinstance(found, Foreign) else "" for found in parse_sites(vcf, reference, usable)
    )
    total, used = reasons.total(), reasons.pop("", 0)
    warnings = [] if used else [f"{vcf}: has no PASS call that can be used, so none is genotyped."]
    if reasons:
        counts = "; ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())
        listed = Layout(Path()).unused_sites
        warnings.append(
            f"{vcf}: {total - used:,} of {total:,} alleles cannot be used, and {listed} lists each: {counts}."
        )
    return warnings


def idle_warnings(config: Config) -> list[str]:
    """For the keys that have no effect beside others."""
    if not config["sites"]:
        is_idle = config["known_sites"] and config["evidence"] == "pairs"
        return ["`known_sites` has no effect with `evidence: pairs`, which counts only what selection chose."] * bool(
            is_idle
        )
    idle = [f"`{key}`" for key in ("regions", "exclude", "known_sites") if config[key]]
    idle += ["`evidence: pairs`"] * (config["evidence"] == "pairs")
    remark = "is genotyped at all its PASS calls, from all evidence. Only discovery uses"
    return [f"{config['sites']}: {remark} {', '.join(idle)}."] if idle else []
