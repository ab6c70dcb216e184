"""The checks of `gene_panel` and `small_variants`. A fault in either would lose a diagnosis in silence."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from varhound.core.cohort import Cohort
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.formats.contig_names import spellings
from varhound.formats.gene_panel import read_gene_panel
from varhound.formats.genes import read_genes
from varhound.formats.small_variants import SmallVariants
from varhound.formats.spelling import listing
from varhound.reference.survey import Reference, contig_lengths

Config = Mapping[str, Any]

HEAD = 1000  # records of `small_variants` that are read
SAME_REFERENCE = "Give a VCF that was called on this reference."


def check_gene_panel(config: Config, reference: Reference | None) -> list[str]:
    """`genes` is read whole for this, since a name may be anywhere in it."""
    if not config["gene_panel"]:
        return []
    path = Path(config["gene_panel"])
    panel = read_gene_panel(path)
    _require_genes("gene_panel", config)
    if not reference:
        return []
    try:
        genes, _ = read_genes(Path(config["genes"]), contig_lengths(reference))
    except UserError:  # A fault of `genes` is noted by its own check.
        return []
    known = set(genes["name"].str.upper())
    if panel <= known:
        return []
    unknown = listing(sorted(panel - known), 5)
    if not panel & known:
        raise refuse(path, f"names no gene of `genes`: it has {unknown}", "Spell the names as `genes` does.")
    return [f"{path}: `genes` lacks {len(panel - known)} of its names, which can give no candidate: {unknown}."]


def check_small_variants(config: Config, reference: Reference | None, cohort: Cohort) -> list[str]:
    if not config["small_variants"]:
        return []
    lengths = contig_lengths(reference) if reference else {}
    file = SmallVariants(Path(config["small_variants"]), lengths)
    _require_genes("small_variants", config)
    names = [sample.name for sample in cohort.samples if sample.normal is None]
    if not file.samples:
        raise refuse(file.path, "has no genotypes", "Give the VCF that was called from these samples.")
    missing = [name for name in names if name not in file.samples]
    problems = _contig_problems(file, lengths)
    if names and missing == names:
        cause = f"has none of the sheet's samples: it has {listing(file.samples, 3)}, the sheet {listing(names, 3)}"
        problems.append(Problem(file.path, cause, "Rename them with `bcftools reheader --samples`."))
    raise_all(problems)
    return [f"{file.path}: lacks {listing(missing, 5)}, whose small variants are unknown."] if missing else []


def idle_candidate_warnings(config: Config, cohort: Cohort) -> list[str]:
    given = [f"`{key}`" for key in ("gene_panel", "small_variants") if config[key]]
    if not given or any(sample.affected for sample in cohort.samples):
        return []
    return [f"No sample is marked as `affected`, so there will be no candidate, despite {' and '.join(given)}."]


def _require_genes(key: str, config: Config) -> None:
    if not config["genes"]:
        raise refuse(key, "needs `genes`, to know which calls lie in a gene", f"Add `genes`, or drop `{key}`.")


def _contig_problems(file: SmallVariants, lengths: dict[str, int]) -> list[Problem]:
    """The mitochondrion is not asked, as it differs between references that are otherwise the same."""
    records = list(file.head(HEAD))
    for name, length in lengths.items():
        stated = next((file.lengths[other] for other in (name, *spellings(name)) if other in file.lengths), length)
        if stated != length and "MT" not in spellings(name):
            cause = f"is of another assembly: its {name} has {stated:,} bases, and the reference's {length:,}"
            return [Problem(file.path, cause, SAME_REFERENCE)]
    named = dict.fromkeys([*file.lengths, *(record.columns[0] for record in records)])
    if lengths and named and not any(name in file.contigs for name in named):
        cause = f"shares no contig with the reference: it has {listing(named, 3)}, the reference {listing(lengths, 3)}"
        return [Problem(file.path, cause, SAME_REFERENCE)]
    return []
