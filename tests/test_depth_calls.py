"""Losses and gains between repeats, from a trio's reads to the VCF and the report's chromosomes."""

from random import Random

import numpy as np
import pandas as pd
import pytest
from counted_site import LONE, genotyped
from stages import Stages, passing

from varhound.alleles.site import Site
from varhound.alleles.tandem.catalogue import find_repeats
from varhound.core import store
from varhound.core.run import Run
from varhound.core.tables import TANDEM_REPEATS
from varhound.demo.events import deletion, duplication
from varhound.demo.simulate import Person, Sequencing, random_bases, write_fasta, write_study
from varhound.depth.chromosomes import write_chromosomes
from varhound.genotyping.counted import lost_beside_a_pile
from varhound.genotyping.totals import Totals
from varhound.reference.genome import Genome, prepare_genome
from varhound.report.karyotypes import Chromosomes

RANDOM = Random(5)


def between_repeats():
    """A repeat at 20 to 23 kb, and again at 38 to 41 kb."""
    repeat = random_bases(RANDOM, 3000)
    return random_bases(RANDOM, 20_000) + repeat + random_bases(RANDOM, 15_000) + repeat + random_bases(RANDOM, 20_000)


GENOME = {"lost": between_repeats(), "gained": between_repeats(), "plain": random_bases(RANDOM, 50_000)}
LOSS, GAIN = deletion("lost", 21_500, 39_500), duplication(GENOME, "gained", 21_500, 39_500)
JOINED = deletion("plain", 20_000, 34_000)


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    folder, reads = tmp_path_factory.mktemp("depth_calls"), Sequencing(depth=24)
    people = [
        Person("child", ([LOSS], [GAIN]), {"father": "father", "mother": "mother"}, reads),
        Person("father", ([JOINED], []), sequencing=reads),
        Person("mother", ([GAIN], []), sequencing=reads),
    ]
    return Stages(write_study(folder, GENOME, people), folder / "out")


@pytest.fixture(scope="module")
def calls(stages):
    return stages.call()


def field(record, name):
    return [sample[name] for sample in record.samples.values()]


def test_a_loss_between_repeats_is_de_novo(calls):
    (record,) = passing(calls, "lost")
    assert {"DEPTHONLY", "IMPRECISE", "DENOVO"} <= set(record.info)
    assert (field(record, "GT"), field(record, "CN")) == ([(0, 1), (0, 0), (0, 0)], [1, 2, 2])
    for position, (low, high), true in zip(
        (record.pos, record.stop), (record.info["CIPOS"], record.info["CIEND"]), (21_500, 39_500), strict=True
    ):
        assert position + low <= true <= position + high


def test_a_gain_between_repeats_is_inherited(calls):
    (record,) = passing(calls, "gained")
    assert (record.info["SVTYPE"], "DENOVO" in record.info) == ("DUP", False)
    assert (field(record, "GT"), field(record, "CN")) == ([(0, 1), (0, 0), (0, 1)], [3, 2, 3])


def test_a_junction_and_its_segment_are_one_record(calls):
    (record,) = (record for record in calls if record.contig == "plain")
    assert not {"DEPTHONLY", "IMPRECISE"} & set(record.info)
    assert (record.stop - record.pos, field(record, "CN")) == (14_000, [2, 1, 2])


def test_the_sites_of_depth_can_be_genotyped_again(stages, calls, tmp_path):
    (sites := tmp_path / "sites.vcf.gz").write_bytes(stages.layout.vcf.read_bytes())
    again = stages.call(sites=str(sites))
    assert [(r.id, field(r, "GT")) for r in passing(again)] == [(r.id, field(r, "GT")) for r in passing(calls)]


def test_every_sample_has_its_chromosomes_and_its_plot(stages, tmp_path):
    run = Run(stages.layout, stages.config, stages.cohort, stages.genome, tmp_path, tmp_path)
    chromosomes = Chromosomes.of(run, Genome(stages.genome), stages.ploidy(stages.config))
    write_chromosomes(chromosomes.karyotypes, out := tmp_path / "chromosomes.tsv")
    header, *rows = (line.split("\t") for line in out.read_text().splitlines())
    assert (header, len(rows), rows[2][:2]) == (["sample", "contig", "copies"], 9, ["child", "plain"])
    assert float(rows[2][2]) == pytest.approx(2, abs=0.15)
    assert [name for name, _ in chromosomes.pictures({})] == ["child", "father", "mother"]


def test_a_deletion_that_a_telomere_heals_is_one_loss():
    site = Site("DEL", 0, 100_000, 159_400, length=59_400, precise=True)
    totals = Totals.empty(3, 1)
    depth = {"inside": [15, 15, 29], "level": [15, 15, 29], "outside": 30, "one_copy": 15, "pile": [300, 1, 300]}
    for name, values in depth.items():
        totals.figures[name][:, 0] = values
    assert lost_beside_a_pile(pd.DataFrame([site] * 3), totals).tolist() == [True, False, False]
    columns = {name: np.ravel(values)[0] for name, values in depth.items()}
    found = genotyped(LONE, (300, 10), kind="DEL", site={"by_depth": True}, **columns)
    assert (found["copies"], found["elsewhere"]) == ([1], 0)


def test_a_telomere_is_no_repeat_to_assemble(tmp_path):
    repeat, flank = "TTAGGG" * 50, random_bases(RANDOM, 1000)
    write_fasta({"1": "N" * 100 + repeat + flank + repeat + flank[::-1] + repeat}, tmp_path / "source.fa")
    prepare_genome(tmp_path / "source.fa", tmp_path / "genome.fa")
    find_repeats(tmp_path / "genome.fa", out := tmp_path / "repeats.parquet")
    assert store.read(TANDEM_REPEATS, out).start.tolist() == [pytest.approx(1400, abs=12)]
