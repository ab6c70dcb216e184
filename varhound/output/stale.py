"""What earlier runs left in the output folder. It would pass for this run's, and leak when the folder is shared."""

from pathlib import Path

from varhound.core.run import Run
from varhound.formats.spelling import listing


def remove_stale_results(run: Run) -> None:
    """The results of samples that have left the sheet, and of keys that have left the config. No input is touched."""
    layout = run.layout
    found = [layout.pools_tsv, layout.families_fasta, layout.unused_sites, layout.repeat_loci_tsv]
    for pattern in (layout.insertions_bed("*"), layout.divet("*")):
        found += pattern.parent.glob(pattern.name)
    inputs = {Path(path).resolve() for path in run.checksums}
    for path in set(found) - _current_results(run):
        if path.resolve() not in inputs:
            path.unlink(missing_ok=True)


def _current_results(run: Run) -> set[Path]:
    layout, config, cohort = run.layout, run.config, run.cohort
    results = {layout.insertions_bed(name) for name in cohort.file_names}
    results |= {layout.divet(row.id) for row in cohort.rows}
    finds_alleles = config["evidence"] == "all" and not config["sites"]
    if cohort.pools(config["ploidy"]):
        results.add(layout.pools_tsv)
    if finds_alleles and not config["elements"]:
        results.add(layout.families_fasta)
    if config["sites"] or (finds_alleles and config["known_sites"]):
        results.add(layout.unused_sites)
    if config.get("repeat_loci"):
        results.add(layout.repeat_loci_tsv)
    return results


def stale_warnings(run: Run) -> list[str]:
    """What only the user may remove: a digest may be a sample's only copy, and a picture was asked for."""
    layout, warnings = run.layout, []
    used = {(unit.digest or layout.digest(unit.id)).resolve() for unit in run.cohort.units if not unit.divet}
    pattern = layout.digest("*")
    digests = sorted(path.name for path in pattern.parent.glob(pattern.name) if path.resolve() not in used)
    if digests:
        remedy = "varhound never removes those. Move them away before you share the folder."
        warnings.append(f"digests/ holds {listing(digests, 20)}, which this run did not use. {remedy}")
    written = layout.vcf.stat().st_mtime if layout.vcf.exists() else 0
    pictures = sorted(path.name for path in layout.pictures.glob("*.svg") if path.stat().st_mtime < written)
    if pictures:
        warnings.append(f"pictures/ holds {listing(pictures, 3)}, from an earlier run's calls and samples.")
    return warnings
