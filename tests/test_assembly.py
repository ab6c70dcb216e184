"""Local assembly spells out what clips alone cannot."""

from random import Random

import pysam
import pytest
from stages import Stages, passing

from varhound.alleles.assembly import assembled
from varhound.alleles.contigs import assemble
from varhound.alleles.site import Site
from varhound.core.settings import SiteSettings
from varhound.demo.events import insertion
from varhound.demo.simulate import Person, Sequencing, mutated, random_bases, write_fasta, write_study
from varhound.formats.config import settings
from varhound.reference.genome import Genome, prepare_genome

REFERENCE = random_bases(Random(4), 5000)


@pytest.mark.parametrize("seed", range(5))
def test_a_contig_passes_through_a_tandem_repeat_whose_units_differ(seed):
    random = Random(seed)
    unit = random_bases(random, 40)
    allele = random_bases(random, 300) + mutated(random, unit * 10, 0.08) + random_bases(random, 300)
    reads = [mutated(random, allele[start : start + 150], 0.001) for start in range(0, len(allele) - 149, 5)]
    assert allele[50:-50] in assemble(allele[250:400], reads)


@pytest.mark.parametrize(("overlap", "length"), [(30, 150), (50, 250)])
def test_a_contig_follows_no_short_overlap(overlap, length):
    assert assemble(REFERENCE[:150], ["", "ACGT", REFERENCE[150 - overlap : 250]]) == REFERENCE[:length]


def test_a_contig_takes_neither_a_lone_error_nor_an_unread_base():
    reads = [REFERENCE[start : start + 150] for start in range(0, 451, 30)]
    reads[4], reads[8] = (read[:140] + base + read[141:] for read, base in ((reads[4], "N"), (reads[8], "T")))
    assert REFERENCE[380] != "T"
    assert assemble(REFERENCE[:100], reads) == REFERENCE[:600]
    assert assemble(REFERENCE[:100], []) == REFERENCE[:100]


def test_an_insertion_longer_than_both_its_clips_gets_its_length(tmp_path):
    random = Random(1)
    genome, events = {"1": random_bases(random, 8000)}, [insertion("1", 4000, random_bases(random, 330))]
    people = [Person("a", (events, events), sequencing=Sequencing(depth=40))]
    (record,) = passing(Stages(write_study(tmp_path, genome, people), tmp_path / "out").call())
    assert (record.alts[0], record.pos, *record.info["SVLEN"]) == ("<INS>", pytest.approx(4000, abs=3), 330)
    assert record.info["CILEN"] == (0, 0)
    assert "TANDEMREPEAT" not in record.info


@pytest.fixture
def spelled(tmp_path):
    """A function from a donor's bases to what assembly makes of an insertion at 2000."""
    write_fasta({"1": REFERENCE}, tmp_path / "source.fa")
    prepare_genome(tmp_path / "source.fa", tmp_path / "genome.fa")
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": "1", "LN": len(REFERENCE)}]})

    def spell(donor, clip):
        lines = [f"r\t0\t1\t{at + 1}\t60\t100M50S\t*\t0\t0\t{donor[at : at + 150]}\t*" for at in range(1700, 2500, 20)]
        reads = [pysam.AlignedSegment.fromstring(line, header) for line in lines]
        ranges = dict.fromkeys(("start_low", "start_high", "end_low", "end_high"), 2000)
        site = Site("INS", 0, 2000, 2000, length=300, precise=True, left_sequence=clip, **ranges)
        return assembled(site, reads, Genome(tmp_path / "genome.fa"), settings(SiteSettings))

    return spell


def test_bases_count_as_replaced_only_if_they_are_gone(spelled):
    kept = REFERENCE[:2000] + REFERENCE[2020:2150] + REFERENCE[2160:]
    gone = REFERENCE[:2000] + random_bases(Random(5), 130) + REFERENCE[2160:]
    assert spelled(kept, kept[2000:2050]).size == 20
    assert spelled(gone, gone[2000:2050]).size == pytest.approx(160, abs=3)


@pytest.mark.parametrize("indel", [1850, 2450], ids=["before", "after"])
def test_a_small_indel_near_a_deletion_is_no_part_of_it(spelled, indel):
    bases = REFERENCE[:indel] + "-" * 3 + REFERENCE[indel + 3 :]
    donor = (bases[:2000] + bases[2300:]).replace("-", "")
    found = spelled(donor, REFERENCE[2300:2350])
    assert (found.type, found.length, found.left_sequence) == ("DEL", 300, "")
    assert found.start == pytest.approx(2000, abs=3)
