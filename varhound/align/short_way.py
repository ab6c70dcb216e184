"""The 2010 paper's short way (section 5.1): screen all reads against chrN before any meets the genome.

Only a pair with an end in an element can show an insertion of one, and chrN is tiny. So when nothing but
MEIs is wanted, most pairs are never aligned. The counts keep what later stages would have learnt from them.
"""

import gzip
import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mappy

from varhound.align import paired as align
from varhound.align import short_reads
from varhound.align.bowtie import run_bowtie
from varhound.core.atomic import atomic
from varhound.core.parallel import ordered_map
from varhound.core.settings import MapperSettings
from varhound.formats.fastq import Pairs, inspect_fastq, peek_read_length, read_pairs
from varhound.reference.indexes import bowtie_index, bowtie_program

# Dense seeds, and the score of 25 bases with one mismatch, so that a read that only ends in an element counts.
SENSITIVE = {"k": 11, "w": 4, "min_cnt": 1, "min_chain_score": 15, "min_dp_score": 40, "best_n": 1}

Screen = Callable[[Pairs], list[bool]]


def screen_fastq(
    fastq_1: Path,
    fastq_2: Path,
    chrn_fasta: Path,
    out_1: Path,
    out_2: Path,
    out_counts_json: Path,
    settings: MapperSettings,
    threads: int,
) -> None:
    """Write the pairs of which an end hits chrN, as FASTQ that is gzipped if `out_1` ends in `.gz`."""
    inspect_fastq(fastq_1, fastq_2)
    counts = {"pairs": 0, "kept": 0, "bases": 0, "read_length": peek_read_length(fastq_1, fastq_2)}
    screen, size = _screen(chrn_fasta, settings, counts["read_length"])
    batches = ordered_map(partial(_kept, screen, out_1.suffix == ".gz"), read_pairs(fastq_1, fastq_2, size), threads)
    with atomic(out_1) as path_1, atomic(out_2) as path_2, path_1.open("wb") as first, path_2.open("wb") as second:
        for texts, added in batches:
            first.write(texts[0])
            second.write(texts[1])
            counts |= {key: counts[key] + count for key, count in added.items()}
    with atomic(out_counts_json) as scratch:
        scratch.write_text(json.dumps(counts, indent=1) + "\n")


def _screen(chrn: Path, settings: MapperSettings, read_length: int) -> tuple[Screen, int]:
    """The test of a batch, and the size of a batch."""
    if settings.uses_bowtie(read_length):
        bowtie_program()
        return partial(_bowtie_hits, bowtie_index(chrn), settings.mismatches), short_reads.BATCH
    return partial(_mappy_hits, mappy.Aligner(str(chrn), preset="sr", **SENSITIVE)), align.BATCH


def _kept(screen: Screen, packed: bool, pairs: Pairs) -> tuple[list[bytes], dict[str, int]]:
    keep = screen(pairs)
    texts = [reads.select(keep).fastq() for reads in pairs]
    counts = {"pairs": len(keep), "kept": sum(keep), "bases": sum(sum(map(len, reads.bases)) for reads in pairs)}
    return [gzip.compress(text, 1, mtime=0) for text in texts] if packed else texts, counts


def _mappy_hits(aligner: Any, pairs: Pairs) -> list[bool]:
    hits = partial(aligner.map, buf=mappy.ThreadBuffer())
    mates = zip(pairs[0].bases, pairs[1].bases, strict=True)
    return [any(hits(one)) or any(hits(two)) for one, two in mates]


def _bowtie_hits(index: Path, mismatches: int, pairs: Pairs) -> list[bool]:
    """bowtie names raw sequences by their line number, which is all that it is asked to print."""
    count = len(pairs[0])
    with tempfile.TemporaryDirectory() as scratch:
        sequences = short_reads.mappable(pairs[0].bases + pairs[1].bases)
        Path(scratch, "reads.txt").write_bytes(b"\n".join(sequences) + b"\n")
        lines = run_bowtie(index, mismatches, Path(scratch), "--suppress", "2,3,4,5,6,7,8", "-r", "reads.txt")
    hit = {int(line) % count for line in lines.split()}
    return [row in hit for row in range(count)]
