"""Open a BAM or CRAM file safely, and bring it into the one form that later stages read: sorted and indexed.

The user's file is used where it lies whenever it can be. A missing or stale index, or a sorted copy, is
written to varhound's own folder. A CRAM is decoded with the prepared genome and with nothing else.
"""

import errno
import gzip
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median
from typing import Any

import pysam
from pysam.utils import SamtoolsError

from varhound.core.atomic import atomic
from varhound.core.errors import Problem, UserError, raise_all, refuse
from varhound.core.locks import locked
from varhound.core.terminal import show_warnings
from varhound.formats import limits
from varhound.formats.compression import BGZF_END, COPY_AGAIN, cut_short, ends_with, first_bytes, is_bgzf
from varhound.formats.contigs import checksum_problems, contig_problems, contig_warnings
from varhound.formats.fastq import LONG_READ
from varhound.formats.headers import LenientFile, allow_latin_1, header_lines, htslib_parses, write_tidy_copy
from varhound.formats.pairing import discordant_share
from varhound.formats.saved_paths import from_saved, to_saved
from varhound.formats.sorting import sort_arguments
from varhound.reference.genome import Genome, fai, write_fasta

# The last bytes of the container that closes a CRAM, by major version.
CRAM_END = {2: bytes.fromhex("000606010001000100"), 3: bytes.fromhex("010001000100ee63014b")}
# Flag, places of both mates, mapping quality and CIGAR: a CRAM gives these without its reference.
NO_BASES = "required_fields=0xfe"
SAMPLED_READS = 5000
BAI_REACH = 2**29
VERSION = 2  # of the saved JSON
WITHOUT_MD: list[Any] = [b"decode_md=0"]  # nothing reads the tags MD and NM, which a CRAM must work out
FILES = ("path", "index", "reference")


@dataclass(frozen=True)
class Alignments:
    """A sorted, indexed file. After the short way it is not `complete`, and `bases` counts the whole FASTQ."""

    path: Path
    index: Path
    reference: Path
    complete: bool = True
    bases: int = 0

    def open(self) -> pysam.AlignmentFile:
        """Of a CRAM, fetch only the contigs that the reference has, and the unplaced reads."""
        _require_whole(self.path)  # htslib reads a CRAM that is cut between containers as if it were whole.
        _stay_offline()
        allow_latin_1()
        with _explained(self.path, OSError, ValueError):
            return LenientFile(
                str(self.path),
                index_filename=str(self.index),
                reference_filename=str(self.reference),
                format_options=WITHOUT_MD,
            )

    @contextmanager
    def reading(self) -> Iterator[pysam.AlignmentFile]:
        """The open file. A record that cannot be decoded raises UserError."""
        with _explained(self.path, OSError), self.open() as file:
            yield file

    def save(self, path: Path) -> None:
        files = {key: to_saved(getattr(self, key), path) for key in FILES}
        with atomic(path) as scratch:
            scratch.write_text(json.dumps(asdict(self) | files | {"version": VERSION}, indent=1) + "\n")

    @classmethod
    def load(cls, path: Path) -> "Alignments":
        """An index that has been deleted since is made again, beside `path`."""
        try:
            saved = json.loads(path.read_text())
            reads, index, reference = (from_saved(saved[key], path, saved.get("version", 1)) for key in FILES)
            complete, bases = saved["complete"], saved["bases"]
        except (ValueError, KeyError, TypeError) as error:
            raise refuse(path, "is damaged", "Delete its folder, and run the same command again.") from error
        if reads.exists() and not index.exists():
            index = _replacement_index(reads, index, path.parent)
        return cls(reads, index, reference, complete, bases)


def inspect_alignments(source: Path, contigs: Mapping[str, int] | None) -> list[str]:
    """Refuse a file that cannot give whole and right calls, from its header and first reads. Returns warnings.

    `contigs` are the reference's lengths, if known.
    """
    _require_whole(source)
    with _without_bases(source) as file:
        theirs = dict(zip(file.references, file.lengths, strict=True))
        problems = contig_problems(source, theirs, contigs)
        raise_all(problems + _read_problems(source, file))
    return contig_warnings(source, theirs, contigs) if contigs else []


def prepare_alignments(source: Path, genome: Path, out_json: Path, folder: Path, threads: int) -> None:
    """Check `source` against the prepared genome, sort or index it into `folder` if need be, and describe it."""
    source, reference = source.absolute(), Genome(genome)
    inspect_alignments(source, dict(zip(reference.names, reference.lengths.tolist(), strict=True)))
    with _without_bases(source) as file:
        checksums = _checksums(file) if file.is_cram else {}
        in_order = _starts_in_order(file)
    ours = {name: reference.checksum(reference.index[name]) for name in checksums if name in reference.index}
    raise_all(checksum_problems(source, checksums, ours))
    index = (_own_index(source) or _try_index(source, folder, threads)) if in_order else None
    if index is None:
        source = _sort_source(source, reference, folder / "sorted.bam", threads)
        index = write_index(source, folder, threads)
    Alignments(source, index, genome).save(out_json)


def write_index(path: Path, folder: Path, threads: int) -> Path:
    """Index a sorted file into `folder`: CRAI, BAI, or CSI where a contig is too long for BAI."""
    with _without_bases(path) as file:
        kind = "crai" if file.is_cram else "csi" if max(file.lengths) >= BAI_REACH else "bai"
    index = folder.absolute() / f"{path.name}.{kind}"
    with atomic(index) as scratch:
        pysam.index("-c" if kind == "csi" else "-b", "-@", str(threads - 1), str(path.absolute()), str(scratch))
    return index


def _stay_offline() -> None:
    """htslib looks up a missing contig along these paths, which may name servers. Compute nodes hang on them."""
    os.environ["REF_PATH"] = os.environ["REF_CACHE"] = f"{os.devnull}/%s"


@contextmanager
def _explained(path: Path, *kinds: type[Exception]) -> Iterator[None]:
    try:
        yield
    except kinds as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "No space left" in str(error):
            raise
        raise _unreadable(path, error) from error


def _unreadable(path: Path, error: Exception) -> UserError:
    reason = " ".join(str(error).split())
    if first_bytes(path, 4) == b"CRAM":
        cause = f"cannot be decoded: it is damaged, or was made with another reference ({reason})"
        return refuse(path, cause, "Set `reference` to the FASTA that it was made with, or copy the file again.")
    return refuse(path, f"is damaged, cut short or not a BAM file ({reason})", COPY_AGAIN)


@contextmanager
def _without_bases(path: Path, index: Path | None = None) -> Iterator[pysam.AlignmentFile]:
    """The open file, for where its reads lie. htslib's remarks are hidden, since our own message follows."""
    _stay_offline()
    allow_latin_1()
    options: list[Any] = [NO_BASES.encode()] if first_bytes(path, 4) == b"CRAM" else []
    verbosity = pysam.set_verbosity(0)
    try:
        with (
            _explained(path, OSError, ValueError),
            LenientFile(
                str(path.absolute()),
                check_sq=False,
                index_filename=str(index) if index else None,
                format_options=options,
            ) as file,
        ):
            yield file
    finally:
        pysam.set_verbosity(verbosity)


def _require_whole(path: Path) -> None:
    start = first_bytes(path, 16)
    if start.startswith(b"CRAM"):
        ending = CRAM_END.get(start[4], b"") if len(start) > 4 else b"EOF"
    elif is_bgzf(start):
        ending = BGZF_END
    else:
        remedy = "Give a BAM or CRAM file. SAM converts with `samtools sort`; FASTQ goes under `fastq_1` and `fastq_2`."
        raise refuse(path, "is neither BAM nor CRAM" if start else "is empty", remedy)
    if not ends_with(path, ending):
        raise cut_short(path)


def _checksums(file: pysam.AlignmentFile) -> dict[str, str]:
    return {contig["SN"]: contig["M5"].lower() for contig in header_lines(file, "@SQ") if "M5" in contig}


def _read_problems(path: Path, file: pysam.AlignmentFile) -> list[Problem]:
    reads = file.fetch(until_eof=True)
    first = list(islice(reads, SAMPLED_READS))
    lengths = [length for read in first if (length := read.infer_read_length())]
    remedy = "varhound needs paired-end short reads."
    if lengths and median(lengths) > LONG_READ:
        cause = f"holds long reads (median {median(lengths):,.0f} bases)"
        return [Problem(path, cause, f"{remedy} Use a long-read caller for this file.")]
    if not any(read.is_paired for read in chain(first, islice(reads, limits.UNPAIRED_READS.most))):
        cause = "has no paired reads" if first else "has no reads"
        return [Problem(path, cause, f"{remedy} Align both mates together.")]
    if share := discordant_share(chain(first, reads)):
        cause = f"has mostly discordant pairs ({share:.0%} of those sampled)"
        remedy = "Align again, with both FASTQ files in the same order and in one command, and keep the ordinary pairs."
        return [Problem(path, cause, remedy)]
    return []


def _starts_in_order(file: pysam.AlignmentFile) -> bool:
    """Headers can be wrong either way, so look at the reads too. Indexing finds any disorder further on."""
    reads = islice(file.fetch(until_eof=True), SAMPLED_READS)
    places = ((read.reference_id < 0, read.reference_id, read.reference_start) for read in reads)
    if "\tSO:queryname" in str(file.header):
        return False
    for earlier, later in pairwise(places):
        both_unplaced = earlier[0] and later[0]
        if earlier > later and not both_unplaced:
            return False
    return True


def _replacement_index(path: Path, lost: Path, folder: Path) -> Path:
    """Of the jobs that miss an index at once, one makes it and the others wait."""
    with locked(folder / "index"):
        if index := _own_index(path, folder / path.name):
            return index
        show_warnings([f"{lost}: is gone, so {path.name} is indexed again."])
        with _explained(path, SamtoolsError):
            return write_index(path, folder, 1)


def _own_index(path: Path, *namesakes: Path) -> Path | None:
    """An index beside the user's file, or beside one of `namesakes`, that is no older than the file and fits it."""
    kinds = [".crai"] if first_bytes(path, 4) == b"CRAM" else [".csi", ".bai"]
    for file in dict.fromkeys([path, path.resolve(), *namesakes]):
        for index in (name for kind in kinds for name in (file.with_name(file.name + kind), file.with_suffix(kind))):
            with suppress(OSError, UserError, ValueError, IndexError, EOFError, zlib.error):
                fits = _crai_fits if index.suffix == ".crai" else _bam_index_fits
                if int(index.stat().st_mtime) >= int(path.stat().st_mtime) and fits(path, index):
                    return index
    return None


def _bam_index_fits(path: Path, index: Path) -> bool:
    """The index of another file does not lead to the last contig's reads, nor to where the placed reads end."""
    with _without_bases(path, index) as file:
        if index.suffix == ".bai" and max(file.lengths) >= BAI_REACH:
            return False
        filled = [row.contig for row in file.get_index_statistics() if row.total]
        if not filled:
            return False
        found = all(next(file.fetch(name), None) for name in (filled[0], filled[-1]))
        return found and all(read.reference_id < 0 for read in islice(file.fetch("*"), 1))


def _crai_fits(path: Path, index: Path) -> bool:
    """After the last slice, only its container's header and the end marker are unaccounted for."""
    with gzip.open(index, "rt") as lines:
        end = max(sum(map(int, line.split()[3:6])) for line in lines)
    return 0 < path.stat().st_size - end < 128


def _try_index(path: Path, folder: Path, threads: int) -> Path | None:
    try:
        return write_index(path, folder, threads)
    except SamtoolsError:
        return None


def _sort_source(source: Path, genome: Genome, out: Path, threads: int) -> Path:
    with _without_bases(source) as file:
        contigs = zip(file.references, file.lengths, strict=True)
        lacking = {name: length for name, length in contigs if file.is_cram and name not in genome.index}
        untidy = file.is_bam and not htslib_parses(file)
    with _explained(source, SamtoolsError), atomic(out.absolute()) as scratch:
        if untidy:
            with _without_bases(source) as file:
                source = write_tidy_copy(file, scratch.with_name("tidy.bam"))
        if lacking:
            padded = _padded(genome, lacking, scratch.with_name("padded.fa"))
            options = ["--reference", str(padded), "--input-fmt-option", "ignore_md5=1"]
        else:
            options = ["--reference", str(genome.path.absolute())]
        pysam.sort(*sort_arguments(scratch, threads), *options, str(source))
    return out.absolute()


def _padded(genome: Genome, lacking: Mapping[str, int], out: Path) -> Path:
    """The genome with N for the contigs that it lacks. Sorting must decode their reads, which nothing uses."""
    real = ((name, genome.pieces(row)) for row, name in enumerate(genome.names))
    write_fasta(chain(real, ((name, iter([b"N" * length])) for name, length in lacking.items())), out, fai(out))
    return out
