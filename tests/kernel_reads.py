"""Reads for the tests of the pass, and what the pass makes of them."""

from dataclasses import dataclass
from random import Random

import numpy as np
import pandas as pd
import pysam

from varhound.core.settings import ScanSettings
from varhound.demo.simulate import random_bases
from varhound.digest.kernel import Lane, scan
from varhound.digest.scan.statistics import Library
from varhound.formats.alignments import Alignments
from varhound.reference.genome import Genome, prepare_genome

READ, SPAN = 100, 400
SETTINGS = ScanSettings(span_deviations=4, min_base_quality=13, min_clip=6, min_length=50, max_odd_reads=1000)
LIBRARIES = [
    Library("jumping", "j", 1000, READ, 600, 1200, 900, 70, 0.25, True),
    Library("plain", "p", 1000, READ, 250, 550, 400, 40, 0.75, False),
]
GROUPS = {"j": 0, "p": 1}


def with_tails(random, length):
    """Random bases with runs of A and T, into which aligners carry tails on."""
    parts = (random_bases(random, 140) + random.choice("AT") * 9 + "C" for _ in range(length // 150))
    return "".join(parts)


CONTIGS = {"1": with_tails(Random(0), 6000), "2": with_tails(Random(1), 3000)}
CONTIGS["2"] = CONTIGS["2"][:700] + "NNRY" + CONTIGS["2"][704:]
CONTIGS |= {"1_KI270762v1_alt": CONTIGS["1"][1000:2800], "hs37d5": with_tails(Random(2), 1800)}


def make_genome(folder, contigs=CONTIGS):
    (folder / "reference.fa").write_text("".join(f">{name}\n{bases}\n" for name, bases in contigs.items()))
    prepare_genome(folder / "reference.fa", folder / "genome.fa")
    return Genome(folder / "genome.fa")


@dataclass
class Read:
    name: str
    flag: int
    start: int
    mate_start: int
    span: int
    bases: str
    cigar: str = f"{READ}M"
    qualities: str = "*"
    contig: str = "1"
    mate_contig: str = "="
    mapq: int = 60
    group: str = ""

    def line(self):
        place = [self.contig, self.start + 1, self.mapq, self.cigar, self.mate_contig, self.mate_start + 1, self.span]
        tags = [f"RG:Z:{self.group}"] if self.group else []
        return "\t".join(map(str, [self.name, self.flag, *place, self.bases, self.qualities, *tags]))


def pair(name, start, span=SPAN, contig="1", contigs=CONTIGS):
    """Two reads that match the reference and face inward."""
    bases, right = contigs[contig], start + span - READ
    return [
        Read(name, 99, start, right, span, bases[start : start + READ], contig=contig),
        Read(name, 147, right, start, -span, bases[right : right + READ], contig=contig),
    ]


def write_lane(path, reads, genome, prefix="", contigs=None):
    """`contigs` are the header's lengths, where they are not the genome's."""
    contigs = contigs or dict(zip(genome.names, genome.lengths.tolist(), strict=True))
    sequences = [{"SN": name, "LN": length} for name, length in contigs.items()]
    header = pysam.AlignmentHeader.from_dict({"SQ": sequences, "RG": [{"ID": group} for group in GROUPS]})
    order = {name: number for number, name in enumerate([*contigs, "*"])}
    with pysam.AlignmentFile(
        str(path), f"w{path.suffix[1]}", header=header, reference_filename=str(genome.path)
    ) as out:
        for read in sorted(reads, key=lambda read: (order[read.contig], read.start)):
            out.write(pysam.AlignedSegment.fromstring(read.line(), header))
    return indexed_lane(path, genome, prefix)


def indexed_lane(path, genome, prefix=""):
    pysam.index(str(path))
    index = path.with_name(path.name + (".bai" if path.suffix == ".bam" else ".crai"))
    return Lane(Alignments(path, index, genome.path), GROUPS, 1, prefix)


class Outcome:
    def __init__(self, lanes, genome, threads=1, settings=SETTINGS):
        self.path = genome.path.with_name("kept.cram")
        self.blocks = list(scan(lanes, LIBRARIES, genome, self.path, settings, threads))
        self.fragments = pd.concat([block.fragments for block in self.blocks], ignore_index=True)
        self.odd = pd.concat([block.odd for block in self.blocks], ignore_index=True)
        self.depth = np.concatenate([block.depth for block in self.blocks])
        self.reads = sum(block.reads for block in self.blocks)
        self.pileups = [window for block in self.blocks for window in block.pileups]
        with Alignments(self.path, self.path.with_suffix(".cram.crai"), genome.path).open() as file:
            self.header = str(file.header)
            self.kept = [read for name in genome.names for read in file.fetch(name)]
            self.unplaced = list(file.fetch("*"))

    def assert_equals(self, other):
        pd.testing.assert_frame_equal(self.fragments, other.fragments)
        pd.testing.assert_frame_equal(self.odd, other.odd)
        assert self.depth.tolist() == other.depth.tolist()
        assert (self.reads, self.pileups, self.header) == (other.reads, other.pileups, other.header)
        assert [read.to_string() for read in self.kept] == [read.to_string() for read in other.kept]
        assert {read.to_string() for read in self.unplaced} == {read.to_string() for read in other.unplaced}
