# In a module, the reads and the reference may be outputs of the importing workflow. Those become real inputs.
#
# That workflow may define its rules after ours, so only functions that Snakemake calls later can ask who makes a file.

from collections import defaultdict
from functools import cache

from varhound.formats.awaited import OutputFolder, can_be_input, remember, unmade_problems


def outputs_by_folder():
    """The output patterns of all rules, those with the deepest folder first."""
    patterns = defaultdict(list)
    for each in workflow.rules:
        for pattern in each.output:
            patterns[OutputFolder.of(str(pattern))].append(pattern)
    return sorted(patterns.items(), key=lambda item: -len(item[0].real.parts))


def as_output(path, outputs):
    """The file as the rule that makes it spells it, or None."""
    for folder, patterns in outputs:
        spelling = folder.spelling(path)
        if spelling and any(pattern.match(spelling) for pattern in patterns):
            return spelling
    return None


@cache
def made_files():
    """From each file that is awaited or that a rule makes, to its spelling as an input."""
    if not IS_MODULE:
        return {}
    outputs = outputs_by_folder()
    spellings = {path: as_output(path, outputs) for path in MAKEABLE if can_be_input(path)}
    if problems := unmade_problems(path for path in MAKEABLE if path in AWAITED and not spellings[path]):
        show_error(UserError(*problems))
        sys.exit(1)
    if AWAITED and workflow.is_main_process and not workflow.output_settings.dryrun:
        remember(AWAITED, LAYOUT.awaited)
    return {path: spelling or str(path) for path, spelling in spellings.items() if spelling or path in AWAITED}


def made_among(paths):
    return [made_files()[path] for path in paths if path in made_files()]


def made_reference(wildcards):
    return made_among([REFERENCE])


def made_reads(wildcards):
    return made_among(own_unit(wildcards).files)


def reads_checked(wildcards):
    """A job waits for the check of its reads, but a new check alone does not rerun it."""
    return [ancient(LAYOUT.checked_reads(wildcards.unit))] if made_reads(wildcards) else []


def all_reads_checked(wildcards):
    return [LAYOUT.checked_reads(row.id) for row in ROWS.values() if made_among(row.files)]


def is_awaited(unit):
    return not AWAITED.isdisjoint(unit.files)
