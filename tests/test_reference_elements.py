"""The reference's own copies of elements: which are young, and who has them."""

import csv
from dataclasses import replace
from random import Random

import pandas as pd
import pytest
from stages import Stages, passing

from varhound.alleles.joining import Joining
from varhound.alleles.reference_copies import join_reference_copies, name_copied_elements
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.dna import reverse_complement
from varhound.core.tables import REFERENCE_ELEMENTS
from varhound.demo.events import deletion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_study
from varhound.discovery.files import SiteFiles
from varhound.output.callset import CallSet
from varhound.output.elements import write_reference_elements
from varhound.reference.genome import Genome

RANDOM = Random(4)
PUP, STRANGER = random_bases(RANDOM, 400), random_bases(RANDOM, 500)
COPIES = {
    3000: mutated(RANDOM, PUP, 0.01),
    7000: reverse_complement(mutated(RANDOM, PUP, 0.03)),
    11_000: mutated(RANDOM, PUP, 0.12),
    15_000: STRANGER,
}
BASES = random_bases(RANDOM, 19_000)
for at, copy in COPIES.items():
    BASES = BASES[:at] + copy + BASES[at + len(copy) :]
LOST, LOST_STRANGER = deletion("1", 3000, 3400), deletion("1", 15_000, 15_500)
MASKED = """\
   SW  perc perc perc  query  position in query  matching repeat
score  div. del. ins.  sequence begin end (left) repeat class/family begin end (left) ID

 3000   1.0  0.0  0.0  1   3001  3400 (15600) + Pup      SINE/Pup      1 400 (0) 1
  300   0.0  0.0  0.0  1   5001  5200 (13800) + (CA)n    Simple_repeat 1 200 (0) 2
 2000  12.0  0.0  0.0  1  11001 11400  (7600) + Pup      SINE/Pup      1 400 (0) 3
 4000   2.0  0.0  0.0  1  15001 15500  (3500) C Stranger DNA/hAT     (0) 500   1 4
"""


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    people = [
        Person("both", ([LOST], [LOST])),
        Person("one", ([LOST], [LOST_STRANGER])),
        Person("shallow", ([], []), sequencing=Sequencing(depth=2)),
    ]
    folder = tmp_path_factory.mktemp("copies")
    return Stages(write_study(folder, {"1": BASES}, people, {"Pup": PUP}), folder / "out")


def listed(stages, repeats=None):
    """The table's rows, and the PASS records."""
    records, out = passing(stages.call(repeats=repeats)), stages.layout.reference_elements_tsv
    callset = CallSet(stages.cohort, *stages.of_cohort("calls genotypes"), stages.genome, None)
    write_reference_elements(stages.copies, callset, stages.digests(), stages.ploidy(stages.config), out)
    return list(csv.DictReader(out.read_text().splitlines(), delimiter="\t")), records


def outline(rows):
    return [
        (round(int(row["start"]), -2), row["name"], row["strand"], row["copies:both"], row["copies:one"])
        for row in rows
    ]


def test_the_library_finds_the_young_copies(stages):
    rows, records = listed(stages)
    assert outline(rows) == [(3000, "Pup", "forward", "0", "1"), (7000, "Pup", "reverse", "2", "2")]
    assert [row["deletion"] for row in rows] == [records[0].id, ""]
    assert rows[1]["copies:shallow"] == ""
    assert [record.alts[0] for record in records] == ["<DEL:ME:Pup>", "<DEL>"]


def test_repeatmasker_gives_the_age_and_the_name(stages, tmp_path):
    (tmp_path / "genome.out").write_text(MASKED)
    rows, records = listed(stages, tmp_path / "genome.out")
    assert outline(rows) == [(3000, "Pup", "forward", "0", "1"), (15_000, "Stranger", "reverse", "2", "1")]
    assert [record.alts[0] for record in records] == ["<DEL:ME:Pup>", "<DEL:ME:Stranger>"]


def test_of_a_bed_file_only_copies_that_the_library_shows_to_be_old_are_left_out(stages, tmp_path):
    (tmp_path / "copies.bed").write_text("".join(f"1\t{at}\t{at + len(own)}\tat{at}\n" for at, own in COPIES.items()))
    rows, _ = listed(stages, tmp_path / "copies.bed")
    assert [row["name"] for row in rows] == ["at3000", "at7000", "at15000"]


def test_a_gain_from_depth_over_a_young_copy_is_no_duplication(stages):
    stages.call()
    joining = Joining(SiteFiles(*stages.of_cohort("sites support")))
    for start in 100_000, 200_000:
        joining.add(Site("DUP", 0, start, start + 8000, by_depth=True), [])
    copies = pd.DataFrame([(0, 101_000, 107_000, 1, "Ty", "Ty")], columns=list(REFERENCE_ELEMENTS.columns))
    join_reference_copies(joining, store.build(REFERENCE_ELEMENTS, copies), learnt=False)
    assert [joining.stands(len(joining.sites) - back) for back in (2, 1)] == [False, True]


COPY = Site("COPY", 0, 9000, 9000, length=250, strand=1, source_contig=0, source_start=7000, source_end=7400)


def as_named(stages, sites, *more_copies):
    stages.discover()
    joining = Joining(SiteFiles(*map(stages.layout.discovered_table, ("sites", "support"))))
    for site in sites:
        joining.add(replace(site), [])
    copies = store.read(REFERENCE_ELEMENTS, stages.copies).itertuples(index=False)
    name_copied_elements(joining, store.from_rows(REFERENCE_ELEMENTS, [*copies, *more_copies]), Genome(stages.genome))
    return joining.sites[-len(sites) :]


def test_a_transposed_copy_of_a_young_element_is_an_insertion_of_it(stages):
    spliced = replace(COPY, poly_a=20, introns=2)
    longer, old = replace(spliced, source_end=8000), replace(spliced, source_start=11_000, source_end=11_400)
    sites = as_named(stages, [spliced, replace(COPY, tsd="ACGTACGT"), COPY, longer, old])
    named = [(site.type, site.subfamily, site.strand, site.length, site.introns) for site in sites]
    assert named[:2] == [("MEI", "Pup", -1, 420, 0), ("MEI", "Pup", -1, 408, 0)]
    assert [kind for kind, *_ in named[2:]] == ["COPY"] * 3


def test_a_copy_is_not_named_for_a_neighbour_that_its_source_touches(stages):
    (site,) = as_named(stages, [replace(COPY, poly_a=20, source_end=7410)], (0, 7405, 7700, 1, "Next", "Next"))
    assert (site.subfamily, site.strand, site.length) == ("Pup", -1, 430)


def test_the_event_of_a_copied_element_is_named_for_the_element(stages):
    event = {"event": "COPY-1-9000", "event_type": "INS"}
    sites = as_named(stages, [replace(COPY, poly_a=20, **event), Site("DEL", 0, 9000, 9300, **event)])
    assert [(site.event, site.event_type) for site in sites] == [("MEI-1-9000-Pup", "INS:ME")] * 2
