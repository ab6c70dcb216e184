"""Integrations of viruses, and the file that lists the viruses."""

from random import Random

import pytest
from configs import read_config
from stages import Stages, passing

from varhound.core.dna import reverse_complement
from varhound.core.errors import UserError
from varhound.demo.events import Event
from varhound.demo.simulate import Person, mutated, random_bases, write_fasta, write_study
from varhound.formats.checks import check
from varhound.formats.viruses import read_viruses

RANDOM = Random(3)
CIRCLE, REPEAT = random_bases(RANDOM, 3200), random_bases(RANDOM, 400)
PROVIRUS, TELOMERE = REPEAT + random_bases(RANDOM, 1500) + REPEAT, "TTAGGG" * 150
VIRUSES = {"akin": mutated(RANDOM, CIRCLE, 0.05), "circle": CIRCLE, "pro": PROVIRUS, "simple": TELOMERE}
# By contig: the bases inserted, the host's bases that are doubled or lost, and the expected VIRUS.
PLANTED = {
    "plain": (CIRCLE[500:2000], 0, ("circle", 501, 2000, "+")),
    "origin": (reverse_complement(CIRCLE[3150:] + CIRCLE[:900]), 0, ("circle", 3151, 900, "-")),
    "provirus": (PROVIRUS, 5, ("pro", 1, 2300, "+")),
    "lost": (CIRCLE[100:1500], -12_000, ("circle", 101, 1500, "+")),
    "doubled": (reverse_complement(CIRCLE[1000:2500]), 2000, ("circle", 1001, 2500, "-")),
    "novel": (random_bases(RANDOM, 1200), 0, None),
    "telomere": (TELOMERE, 0, None),
}
GENOME = {name: random_bases(RANDOM, 6000 + abs(change)) for name, (_, change, _) in PLANTED.items()}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("viruses")
    events = [
        Event("INS", name, 3000, 3000 - min(change, 0), GENOME[name][3000 : 3000 + max(change, 0)] + bases, 3000, 0)
        for name, (bases, change, _) in PLANTED.items()
    ]
    write_fasta(VIRUSES, folder / "viruses.fa")
    return write_study(folder, GENOME, [Person("a", (events, []))], viruses="viruses.fa")


@pytest.fixture(scope="module")
def stages(config):
    return Stages(config, config.parent / "out", viruses=None)


@pytest.fixture(scope="module")
def calls(stages, config):
    """From digests that were made without the viruses."""
    return stages.call(viruses=str(config.parent / "viruses.fa"))


@pytest.mark.parametrize("contig", [name for name, planted in PLANTED.items() if planted[2]])
def test_an_integration_names_its_virus_and_part(calls, contig):
    bases, change, expected = PLANTED[contig]
    (call,) = [call for call in passing(calls, contig) if call.info["SVTYPE"] == "INS"]
    name, first, last, strand = call.info["VIRUS"]
    assert (name, int(first), int(last), strand) == pytest.approx(expected, abs=5)
    assert call.info.get("TSDLEN", 0) - call.info.get("LOSTLEN", 0) == pytest.approx(change, abs=5)
    assert call.info["SVLEN"][0] == pytest.approx(len(bases) + max(change, 0), abs=10)
    assert call.samples[0]["GT"] == (0, 1)


def test_a_loss_of_the_host_is_a_deletion_of_the_same_event(calls):
    inserted, deleted = passing(calls, "lost")
    assert (deleted.info["EVENT"], deleted.info["EVENTTYPE"]) == (inserted.id, "INS")
    assert deleted.info["SVLEN"][0] == pytest.approx(-12_000, abs=5)


@pytest.mark.parametrize("contig", ["novel", "telomere"])
def test_other_insertions_name_no_virus(calls, contig):
    assert {"VIRUS" in call.info for call in calls if call.contig == contig} == {False}


def test_an_integration_survives_as_a_site(stages, calls, tmp_path):
    def described(records):
        return [(call.id, call.info.get("VIRUS"), call.samples[0]["GT"]) for call in passing(records)]

    given = tmp_path / "sites.vcf.gz"
    given.write_bytes(stages.layout.vcf.read_bytes())
    assert described(stages.call(sites=str(given))) == described(calls)


def test_viruses_are_named_by_their_first_word(tmp_path):
    (tmp_path / "v.fa").write_text(">HPV16 complete genome\nacgu\n\nRYAC\n>HBV\nGG\n")
    assert read_viruses(tmp_path / "v.fa") == {"HPV16": "ACGTNNAC", "HBV": "GG"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ACGT\n", "no header comes first"),
        (">a\nACGT\n>a\nAC\n", "a second time"),
        (">a\n>b\nAC\n", "has no sequence"),
        (">\nAC\n", "no name"),
        (">a\nMEEPQ\n", "not a DNA base"),
    ],
)
def test_a_bad_file_is_refused_before_the_run(config, tmp_path, content, cause):
    (tmp_path / "v.fa").write_text(content)
    with pytest.raises(UserError, match=cause):
        check(read_config(config, {"viruses": str(tmp_path / "v.fa")}))


def test_viruses_that_cannot_be_used_give_a_warning(config):
    assert any("has no effect" in warning for warning in check(read_config(config, {"types": ["DEL"]})))
