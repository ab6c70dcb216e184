"""Align a pair of FASTQ files into a sorted, indexed BAM, so that the scan treats all input alike.

Each read gets one primary record; its other placements are the mapping stages' work. Workers turn batches
of pairs into SAM text, which streams in the order of the input into htslib's stable sort. So the records
are the same for any number of threads, and no unsorted copy reaches the disk.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import mappy

from varhound.align import short_reads
from varhound.core.atomic import atomic
from varhound.core.errors import refuse
from varhound.core.parallel import ordered_map
from varhound.core.settings import MapperSettings
from varhound.formats.alignments import Alignments, write_index
from varhound.formats.fastq import Pairs, inspect_fastq, peek_read_length, read_pairs
from varhound.formats.sam import Mate, Place, pair_records
from varhound.formats.sorting import sort_arguments
from varhound.reference.genome import Genome
from varhound.reference.indexes import bowtie_index, bowtie_program, mappy_index

BATCH = 5000
SORT = "import sys, pysam; pysam.sort(*sys.argv[1:])"


def align(
    fastq_1: Path,
    fastq_2: Path,
    genome: Path,
    out_bam: Path,
    out_json: Path,
    settings: MapperSettings,
    threads: int,
    screened: Path | None = None,
) -> None:
    """`screened` is the short way's JSON of counts, when the files hold only the pairs that it kept."""
    if screened:
        counts = json.loads(screened.read_text())
    else:
        inspect_fastq(fastq_1, fastq_2)
        counts = {"bases": 0, "read_length": peek_read_length(fastq_1, fastq_2)}
    to_sam, size = _mapper(genome, settings.uses_bowtie(counts["read_length"]), settings.mismatches, threads)
    records = ordered_map(to_sam, read_pairs(fastq_1, fastq_2, size), threads)
    _write_sorted(chain([_header(Genome(genome))], records), out_bam, threads)
    index = write_index(out_bam, out_bam.parent, threads)
    Alignments(out_bam, index, genome, complete=screened is None, bases=counts["bases"]).save(out_json)


def _mapper(genome: Path, bowtie: bool, mismatches: int, threads: int) -> tuple[Callable[[Pairs], bytes], int]:
    """The function from a batch to its SAM records, and the size of a batch."""
    if bowtie:
        bowtie_program()
        return partial(short_reads.bowtie_records, bowtie_index(genome, threads), mismatches), short_reads.BATCH
    return partial(_mappy_records, mappy.Aligner(str(mappy_index(genome)), preset="sr")), BATCH


def _header(genome: Genome) -> bytes:
    contigs = (f"@SQ\tSN:{name}\tLN:{length}\n" for name, length in zip(genome.names, genome.lengths, strict=True))
    return f"@HD\tVN:1.6\tSO:unsorted\n{''.join(contigs)}@PG\tID:varhound\tPN:varhound\n".encode()


def _mappy_records(aligner: Any, pairs: Pairs) -> bytes:
    first, second = pairs
    records, buffer = [], mappy.ThreadBuffer()
    columns = first.names, first.bases, first.qualities, second.bases, second.qualities
    for name, bases_1, qualities_1, bases_2, qualities_2 in zip(*columns, strict=True):
        best: list[Any] = [None, None, None]
        for hit in aligner.map(bases_1, bases_2, buf=buffer):
            if hit.is_primary and (best[hit.read_num] is None or hit.mlen > best[hit.read_num].mlen):
                best[hit.read_num] = hit
        one = Mate(bases_1, qualities_1, best[1] and _place(best[1], len(bases_1)))
        two = Mate(bases_2, qualities_2, best[2] and _place(best[2], len(bases_2)))
        records.append(pair_records(name, one, two))
    return b"".join(records)


def _place(hit: Any, length: int) -> Place:
    reverse = hit.strand < 0
    before, after = hit.q_st, length - hit.q_en
    # mappy gives the second mate's query range on its reverse complement.
    if reverse != (hit.read_num == 2):
        before, after = after, before
    cigar = (f"{before}S" if before else "") + hit.cigar_str + (f"{after}S" if after else "")
    return Place(hit.ctg.encode(), hit.r_st, hit.r_en, reverse, hit.mapq, cigar.encode(), hit.NM)


def _write_sorted(sam: Iterable[bytes], out: Path, threads: int) -> None:
    """The sort is a process of its own, since pysam's commands take over the standard streams of theirs."""
    with atomic(out.absolute()) as scratch, tempfile.TemporaryFile() as messages:
        command = [sys.executable, "-c", SORT, *sort_arguments(scratch, threads), "-"]
        with suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE, stderr=messages) as sorter:
            assert sorter.stdin
            try:
                sorter.stdin.writelines(sam)
            except BrokenPipeError:
                raise
            except BaseException:
                sorter.kill()
                with suppress(BrokenPipeError):
                    sorter.stdin.close()
                raise
        if sorter.wait():
            messages.seek(0)
            reason = b"".join(messages.readlines()[-1:]).decode(errors="replace").strip()
            cause = f"could not be sorted and written (exit code {sorter.returncode}): {reason}"
            raise refuse(out, cause, "Check the job's memory and disk, and run again.")
