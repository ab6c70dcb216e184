"""Retrocopies and reciprocal translocations: events whose records lie far apart."""

from random import Random

import pysam
import pytest
from stages import Stages, passing

from varhound.alleles.joining import Joining
from varhound.core.dna import reverse_complement
from varhound.demo.events import Event, copy, deletion, insertion
from varhound.demo.simulate import Person, mutated, random_bases, write_study
from varhound.discovery.files import SiteFiles
from varhound.events.retrocopies import join_retrocopies
from varhound.output.vcf import write_vcf
from varhound.reference.genome import Genome

RANDOM = Random(8)
NAMES = ("gene", "landing", "orphan", "source", "plain", "one", "two", "three", "four", "five", "six", "short", "far")
GENOME = {name: random_bases(RANDOM, 16_000 if name in ("gene", "orphan", "source") else 8000) for name in NAMES}
L1 = random_bases(RANDOM, 3000)
GENOME["six"] = GENOME["six"][:2500] + mutated(RANDOM, L1, 0.01) + GENOME["six"][5500:]
EXONS = ((4000, 4200), (4500, 4620), (6400, 6550), (6800, 6900), (10_000, 10_600))
SPLICED = sum(end - start for start, end in EXONS)


def transcript(contig):
    return "".join(GENOME[contig][start:end] for start, end in EXONS) + "A" * 30


def ending(contig, start, bases):
    return Event("BND", contig, start, len(GENOME[contig]), bases, start, 0)


FIRST = [
    insertion("landing", 3000, GENOME["landing"][3000:3012] + reverse_complement(transcript("gene"))),
    insertion("orphan", 16_000, "N" * 900 + transcript("orphan") + "N" * 900),
    insertion("far", 3000, GENOME["short"][2000:2200] + GENOME["short"][5000:5800] + "A" * 140),
    copy(GENOME, "plain", 4000, ("source", 4000, 11_000)),
    ending("one", 4000, GENOME["two"][3000:]),
    ending("two", 3000, GENOME["one"][4300:]),
    ending("three", 4000, reverse_complement(GENOME["four"][:5000])),
    Event("BND", "four", 0, 5000, reverse_complement(GENOME["three"][4000:]), 5000, 0),
    ending("five", 4000, GENOME["six"][4000:]),
    ending("six", 4000, GENOME["five"][4000:]),
]
SECOND = [deletion("gene", 7500, 9000), deletion("source", 5000, 6500), deletion("source", 7000, 9000)]


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("linked")
    people = [Person("a", (FIRST, [])), Person("b", ([], SECOND))]
    return Stages(write_study(folder, GENOME, people, {"L1HS": L1}), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def test_a_retrocopy_is_one_insertion_of_its_spliced_length(calls):
    (call,) = passing(calls, "landing")
    assert call.info["INTRONS"] == 4
    assert call.info["SVLEN"][0] == pytest.approx(SPLICED + 30 + 12, abs=10)
    assert [sample["GT"] for sample in call.samples.values()] == [(0, 1), (0, 0)]


def test_introns_vouch_for_a_copy_whose_junctions_lack_clips(stages):
    stages.discover()
    joining = Joining(SiteFiles(*map(stages.layout.discovered_table, ("sites", "support"))))
    for site in joining.sites:
        site.two_sided = False
    join_retrocopies(joining, stages.digests(), Genome(stages.genome))
    copies = {(site.introns, site.two_sided) for _, site in joining.standing() if site.type == "COPY"}
    assert copies == {(4, True), (1, True), (0, False)}


def test_one_intron_will_do_with_a_tail_that_no_read_crosses(calls):
    assert [call.info["INTRONS"] for call in passing(calls, "far")] == [1]
    assert not passing(calls, "short")


def test_of_the_parent_only_a_true_deletion_is_called(calls):
    assert [call.info["SVLEN"] for call in calls if call.contig == "gene"] == [(-1500,)]


def test_introns_are_filtered_where_the_copy_is_not_found(calls):
    deletions = [call for call in calls if call.contig == "orphan" and call.info["SVTYPE"] == "DEL"]
    assert len(deletions) >= 2
    assert all("Spliced" in call.filter for call in deletions)


def test_true_deletions_do_not_splice_a_copy(calls):
    (call,) = passing(calls, "plain")
    assert call.info["SVLEN"][0] == pytest.approx(7000, abs=10)
    assert len(passing(calls, "source")) == 2


def test_a_tail_does_not_make_an_intron_of_a_deletion_that_depth_bears_out(tmp_path):
    genome = {name: GENOME[name] for name in ("source", "far")}
    lost, bases = deletion("source", 8000, 8900), genome["source"][7000:8000] + genome["source"][8900:10_000]
    person = Person("a", ([lost, insertion("far", 3000, bases + "A" * 20)], [lost]))
    calls = Stages(write_study(tmp_path, genome, [person]), tmp_path / "out").call()
    assert [call.info["SVLEN"] for call in passing(calls, "source")] == [(-900,)]


def test_the_parent_is_the_gene_with_exons_at_the_ends(stages, calls, tmp_path):
    exons = [("gene", *exon, "PARENT") for exon in EXONS] + [("gene", 5000, 5500, "NESTED")]
    exons += [("source", 4000, 11_000, "UNSPLICED"), ("one", 3900, 4400, "HERE"), ("two", 2900, 3100, "THERE")]
    lines = [
        f'{contig}\t.\texon\t{start + 1}\t{end}\t.\t+\t.\tgene_id "{name}";\n' for contig, start, end, name in exons
    ]
    (tmp_path / "genes.gtf").write_text("".join(lines))
    out = tmp_path / "calls.vcf.gz"
    write_vcf(stages.cohort, *stages.of_cohort("calls genotypes"), stages.genome, tmp_path / "genes.gtf", out)
    named = list(pysam.VariantFile(str(out)))
    assert {call.contig: call.info["RETROGENE"] for call in named if "RETROGENE" in call.info} == {"landing": "PARENT"}
    assert all(call.info["GENES"] == ("HERE", "THERE") for call in passing(named, "two"))


@pytest.mark.parametrize("contigs", [("one", "two"), ("three", "four"), ("five", "six")], ids=["loss", "turned", "L1"])
def test_a_reciprocal_translocation_is_one_event_of_four_breakends(calls, contigs):
    records = [call for call in passing(calls) if call.contig in contigs]
    assert [call.info["EVENTTYPE"] for call in records] == ["TRA:BALANCED"] * 4
    assert [call for call in calls if call.info.get("EVENT") == records[0].info["EVENT"]] == records
    assert all([sample["GT"] for sample in call.samples.values()] == [(0, 1), (0, 0)] for call in records)


def test_the_events_survive_as_sites(stages, calls, tmp_path):
    def described(records):
        keys = "EVENT", "EVENTTYPE", "INTRONS", "SVLEN"
        return [(call.id, call.samples[0]["GT"], *map(call.info.get, keys)) for call in passing(records)]

    given = tmp_path / "sites.vcf.gz"
    given.write_bytes(stages.layout.vcf.read_bytes())
    assert described(stages.call(sites=str(given))) == described(calls)
