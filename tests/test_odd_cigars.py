"""A BAM goes through the bulk reader and a CRAM through htslib. Both must give the same, whatever the CIGARs."""

from random import Random

import pysam
import pytest
from configs import read_config
from pandas.testing import assert_frame_equal

from varhound.core import store
from varhound.core.settings import ScanSettings
from varhound.core.tables import DEPTH, READS
from varhound.demo.simulate import Person, Sequencing, random_bases, write_study
from varhound.digest.scan import blocks, sieve
from varhound.digest.scan.odd_reads import scan_shard
from varhound.digest.scan.statistics import measure_libraries
from varhound.digest.scan.windows import read_windows
from varhound.formats.alignments import Alignments, prepare_alignments
from varhound.formats.config import settings
from varhound.reference.genome import prepare_genome

LENGTH, READ, SPAN, BLOCK = 6000, 100, 400, 500
BASES = random_bases(Random(0), LENGTH)
WINDOWS = [("1", start, start + 100) for start in range(0, LENGTH, BLOCK)]


def odd_cigar(random):
    """Operations of every kind, with lengths on both sides of each threshold, and maybe no aligned base."""
    kinds = random.choice(["S", "I", "SI", "IS", "M", "SM", "MS", "IM", "MI", "HM", "HS", "SMH", "SIM", "DM", "MD"])
    if random.random() < 0.4:
        kinds = "M" + "M".join(random.choices("IDN", k=random.randint(1, 3))) + "M"
    lengths = [random.choice([1, 2, 5, 6, 12] if kind in "MSI" else [1, 34, 35, 60]) for kind in kinds]
    in_read = [index for index, kind in enumerate(kinds) if kind in "MSI"]
    lengths[random.choice(in_read)] += READ - sum(lengths[index] for index in in_read)
    return "".join(f"{length}{kind}" for length, kind in zip(lengths, kinds, strict=True))


def records(random):
    starts = [random.randrange(LENGTH - 2 * SPAN) for _ in range(400)]
    starts += [edge + step for edge in range(0, LENGTH - 2 * SPAN, BLOCK) for step in (0, 0, 0, 0, 1, BLOCK - 1)]
    for number, left in enumerate(starts):
        right = left + SPAN - READ
        for flag, start, mate, span in ((99, left, right, SPAN), (147, right, left, -SPAN)):
            cigar = odd_cigar(random) if random.random() < 0.7 else f"{READ}M"
            yield [f"r{number}", flag, "1", start + 1, 60, cigar, "=", mate + 1, span, BASES[start : start + READ], "*"]


def scanned(folder, form, rows, scanning):
    source, genome = folder / f"a.{form}", folder / "genome.fa"
    header = pysam.AlignmentHeader.from_dict({"SQ": [{"SN": "1", "LN": LENGTH}]})
    with pysam.AlignmentFile(str(source), f"w{form[0]}", header=header, reference_filename=str(genome)) as out:
        for fields in rows:
            out.write(pysam.AlignedSegment.fromstring("\t".join(map(str, fields)), header))
    described, libraries, reads, depth = (folder / f"{form}.{name}" for name in ("json", "libraries", "reads", "depth"))
    prepare_alignments(source, genome, described, folder, 1)
    measure_libraries(described, libraries, scanning)
    scan_shard(described, libraries, genome, 0, 1, reads, depth, scanning)
    with Alignments.load(described).reading() as file:
        names = [[read.query_name for read in read_windows(file, [window])[window]] for window in WINDOWS]
    return store.read(READS, reads), store.read(DEPTH, depth), store.notes(READS, reads)["fragments"], names


@pytest.mark.parametrize("seed", range(4))
def test_bam_and_cram_give_the_same_odd_reads_depth_and_windows(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(blocks, "BLOCK", BLOCK)
    monkeypatch.setattr(sieve, "START_READS", 0)
    config = write_study(tmp_path, {"1": BASES}, [Person("a", ([], []), sequencing=Sequencing(depth=1))])
    prepare_genome(tmp_path / "reference.fa", tmp_path / "genome.fa")
    scanning = settings(ScanSettings, read_config(config, {}))
    rows = sorted(records(Random(seed)), key=lambda fields: fields[3])
    expected = [[fields[0] for fields in rows if start < fields[3] <= end] for _, start, end in WINDOWS]

    (reads, depth, *bam), (cram_reads, cram_depth, *cram) = (
        scanned(tmp_path, form, rows, scanning) for form in ("bam", "cram")
    )
    assert bam == cram == [len(rows) // 2, expected]
    assert len(reads) > 100
    assert_frame_equal(reads, cram_reads)
    assert_frame_equal(depth, cram_depth)
