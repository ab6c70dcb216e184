"""Circular contigs, and repeats with identical copies."""

from random import Random

import pytest
from configs import check_file
from stages import Stages, passing

from varhound.alleles.insertion import _is_dark
from varhound.alleles.merge import sites_in
from varhound.core import store
from varhound.core.errors import UserError
from varhound.core.tables import SITES
from varhound.demo.events import Event, copy, deletion, insertion
from varhound.demo.simulate import Person, random_bases, write_study
from varhound.events.sources import with_nearer_end
from varhound.reference.genome import Genome

RANDOM = Random(6)
IS = random_bases(RANDOM, 1200)
BASES = random_bases(RANDOM, 60_000)
for at in 10_000, 25_000, 40_000:
    BASES = BASES[:at] + IS + BASES[at + len(IS) :]
GENOME = {"chromosome": BASES, "plasmid": random_bases(RANDOM, 8000), "shrunk": random_bases(RANDOM, 9000)}


def circle(contig, start, end):
    """The stretch that is left, with its start read again after its end."""
    bases = GENOME[contig]
    return [deletion(contig, 0, start), Event("BND", contig, end, len(bases), bases[start : start + 450], end, 0)]


EVENTS = [
    deletion("chromosome", 10_000, 11_200),
    deletion("chromosome", 26_200, 29_000),
    copy(GENOME, "chromosome", 50_000, ("chromosome", 40_000, 41_200)),
    insertion("chromosome", 55_000, random_bases(RANDOM, 5000)),
    *circle("plasmid", 0, 8000),
    *circle("shrunk", 700, 7800),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("bacteria"), GENOME, [Person("strain", [EVENTS])], ploidy="1")


@pytest.fixture(scope="module")
def stages(study):
    return Stages(study, study.parent / "out")


def outline(records, contig):
    return [(r.info["SVTYPE"], round(r.pos, -2), round(r.stop, -2)) for r in passing(records, contig)]


def test_an_absent_copy_and_a_deletion_beside_another_are_two_deletions(stages):
    assert outline(stages.call(), "chromosome") == [
        ("DEL", 10_000, 11_200),
        ("DEL", 26_200, 29_000),
        ("INS", 50_000, 50_000),
        ("INS", 55_000, 55_000),
    ]


def test_a_short_inverted_copy_is_an_insertion_and_no_long_inversion(tmp_path):
    genome, lengths = {"1": BASES[:9000] + BASES[12_000:24_000]}, {2000: 110, 5000: 170}
    sources = {at: ("1", at + 12_000, at + 12_000 + length) for at, length in lengths.items()}
    copies = [copy(genome, "1", at, source, reverse=True) for at, source in sources.items()]
    stages = Stages(write_study(tmp_path, genome, [Person("strain", [copies])], ploidy="1"), tmp_path / "out")
    found = [(call.info["SVTYPE"], *call.info["SVLEN"]) for call in stages.call()]
    assert found == [("INS", length) for length in lengths.values()]


def test_the_origin_of_a_circle_is_no_variant_and_a_deletion_may_cross_it(stages):
    records = stages.call(circular=list(GENOME))
    assert [record for record in records if record.contig == "plasmid"] == []
    losses = [record for record in passing(records, "shrunk") if record.info["SVTYPE"] != "BND"]
    assert outline(losses, "shrunk") == [("DEL", 0, 700), ("DEL", 7800, 9000)]
    assert len({record.info["EVENT"] for record in passing(records, "shrunk")}) == 1
    assert [record.samples["strain"]["GT"] for record in losses] == [(1,), (1,)]


def test_a_circular_contig_must_be_in_the_reference(study):
    with pytest.raises(UserError, match="no contig `plasmd`"):
        check_file(study, {"circular": "plasmd"})


def test_a_source_that_runs_from_one_copy_to_another_is_cut_to_one(stages):
    stages.discover()
    (site,) = (site for site in sites_in(store.read(SITES, *stages.of_cohort("sites"))) if site.type == "COPY")
    site.source_start, site.source_end = 25_000, 41_200
    site.length = site.length_low = site.length_high = 16_200
    cut = with_nearer_end(site, Genome(stages.genome))
    assert (cut.source_end, cut.length) == (26_200, 1200)


def test_a_run_of_g_is_no_junction():
    assert [_is_dark(clip) for clip in ("G" * 30, "G" * 20 + "a" + "g" * 9, "GGC" * 10, "G" * 8)] == [1, 1, 0, 0]
