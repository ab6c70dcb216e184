"""Make an output folder follow the code: whatever another version of varhound would do otherwise runs again.

Each rule has, as an input, a note under work/code/ with the fingerprint of its code. A note is written anew only
when that changes. It is then newer than the rule's outputs, which Snakemake sees even without its own records.
"""

import os
import tempfile
from functools import cache
from pathlib import Path

from varhound.core.atomic import atomic
from varhound.core.layout import Layout
from varhound.core.locations import PACKAGE, PIPELINE
from varhound.core.remembered import RememberedSource

SCRIPTS = PIPELINE / "scripts"
# These only word what the user is told.
WITHOUT_EFFECT = ("varhound.core.errors", "varhound.core.terminal")
SOURCE = RememberedSource(PACKAGE, SCRIPTS, WITHOUT_EFFECT)

# A cache entry holds a FASTA and its indexes, so it is named after the code of both.
INDEXERS = ("varhound.reference.indexes:mappy_index", "varhound.reference.indexes:bowtie_index")
BUILDERS = {
    "prepare_genome": ("varhound.reference.genome:prepare_genome", *INDEXERS),
    "build_chrn": ("varhound.reference.chrn:build_chrn", *INDEXERS),
    "find_elements": ("varhound.reference.copies:find_reference_elements",),
    "find_repeats": ("varhound.alleles.tandem.catalogue:find_repeats",),
}
LINKS = {"prepare_genome": "genome.fa", "build_chrn": "chrN.fa"}


def cache_code(rule: str) -> str:
    """What the code adds to the identity of the rule's cache entry."""
    return SOURCE.fingerprint(*BUILDERS[rule])


def code_notes(layout: Layout, dry: bool) -> tuple[dict[str, Path], bool]:
    """Each rule's note, brought up to date, and whether the folder holds work that other code did.

    A `dry` run leaves the folder as it is, and gets temporary notes in place of those that would change.
    """
    notes, changed = {}, False
    for script in sorted(SCRIPTS.glob("*.py")):
        rule, note = script.stem, layout.code(script.stem)
        text = SOURCE.fingerprint(rule, *BUILDERS.get(rule, ())) + "\n"
        differs = not note.exists() or note.read_text(errors="replace") != text
        changed |= differs
        if differs or _link_became_a_file(layout, rule):
            note = Path(_temporary_folder().name) / rule if dry else note
            with atomic(note) as scratch:
                scratch.write_text(text)
        notes[rule] = note
    return notes, changed and os.path.lexists(layout.reference("genome.fa"))


def _link_became_a_file(layout: Layout, rule: str) -> bool:
    """Some ways of copying a folder follow links. The FASTA then lacks its indexes, and must be linked anew."""
    return rule in LINKS and (link := layout.reference(LINKS[rule])).exists() and not link.is_symlink()


@cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="varhound-")
