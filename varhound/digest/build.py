"""Make a sample's digest: measure its libraries, pass over its reads once, and map the odd ones chunk by chunk."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from varhound import __version__
from varhound.core import store
from varhound.core.atomic import scratch_beside
from varhound.core.provenance import checksum
from varhound.core.settings import DigestSettings
from varhound.core.tables import DEPTH, DEPTH_BIN, PIECES, PLACEMENTS, SIGNATURES
from varhound.depth.track import first_bins, on_primary, typical_depth
from varhound.digest import kernel
from varhound.digest.chunks import Chunks, Shelves
from varhound.digest.folder import DEPTH_FILE, Digest
from varhound.digest.manifest import Manifest, Source, Stored
from varhound.digest.mapping.stages import Mapping
from varhound.digest.scan.blocks import Block
from varhound.digest.scan.gather import OddReads, joined_regions
from varhound.digest.scan.lanes import measure_libraries
from varhound.digest.scan.statistics import Libraries
from varhound.digest.signatures.artefacts import count_artefacts, measure_background
from varhound.digest.signatures.build import from_reads
from varhound.digest.succession import put_in_place
from varhound.formats.alignments import Alignments
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

log = logging.getLogger(__name__)

CRAM_FILE_ID = range(6, 26)  # bytes of the file definition


@dataclass(frozen=True)
class Reads:
    """What a digest is made from."""

    sample: str
    files: Sequence[Path]  # as the sheet names them
    lanes: Sequence[Path]  # the saved Alignments of each


@dataclass(frozen=True)
class Survey:
    """What the pass learns of the whole sample."""

    fragments: int
    depth: float
    covered: np.ndarray  # per chunk: the bases that its reads would cover at that depth
    pileups: list[Block]


def make_digest(reads: Reads, genome: Path, chrn: ChrN, out: Path, settings: DigestSettings, threads: int) -> None:
    sources, reference = [Alignments.load(path) for path in reads.lanes], Genome(genome)
    with scratch_beside(out) as scratch:
        folder = scratch / "digest"
        folder.mkdir()
        digest = Digest(folder)
        lanes = measure_libraries(sources, reference, digest.libraries, settings)
        libraries, chunks = Libraries(digest.libraries), Chunks(reference)
        odd = OddReads(chunks, scratch)
        survey = _scan(lanes, libraries, reference, digest, odd, settings, threads)
        _map(odd, Mapping(reference, chrn, libraries, settings, threads), survey, digest, scratch)
        _blank_file_id(digest.reads)
        Manifest(
            varhound=__version__,
            reference=Source.of_reference(reference),
            elements=Source.of_elements(chrn.elements()),
            settings={key: value for key, value in asdict(settings).items() if key != "mapper"},
            complete=all(source.complete for source in sources),
            files={path.name: Stored.of(path) for path in sorted(folder.iterdir())},
            sample=reads.sample,
            reads=[checksum(path) for path in reads.files],
        ).save(folder)
        put_in_place(folder, out)


def _blank_file_id(cram: Path) -> None:
    """htslib fills this field with the start of the file's path."""
    with cram.open("r+b") as file:
        file.seek(CRAM_FILE_ID.start)
        file.write(bytes(len(CRAM_FILE_ID)))


def _scan(
    lanes: list[kernel.Lane],
    libraries: Libraries,
    genome: Genome,
    digest: Digest,
    odd: OddReads,
    settings: DigestSettings,
    threads: int,
) -> Survey:
    """Write the ordinary fragments, the other reads and the depth, and hand the odd reads on."""
    depths, pileups, reads = [], [], 0
    with store.writer(kernel.FRAGMENTS, digest.fragments) as fragments:
        for scanned in kernel.scan(lanes, libraries.rows, genome, digest.reads, settings, threads):
            name, start, _ = scanned.block
            if len(scanned.fragments):
                fragments.append(scanned.fragments)
            odd.add(scanned.odd, genome.index[name], start)
            depths.append(scanned.depth)
            pileups += scanned.pileups
            reads += scanned.reads
    bins, complete = np.concatenate(depths), all(lane.alignments.complete for lane in lanes)
    bins = np.minimum(on_primary(bins, genome), np.iinfo(np.uint16).max)
    store.write(DEPTH, pd.DataFrame({"depth": bins}), digest.folder / DEPTH_FILE, complete=complete)
    log.info("scanned %d reads", reads)

    if complete:
        depth = typical_depth(bins)
    else:
        depth = sum(lane.alignments.bases for lane in lanes) / float(genome.lengths[genome.primary].sum())
        bins = np.full(len(bins), depth, np.float32)
    covered = _bases_per_chunk(bins, genome, odd.chunks) / max(depth, 1e-9)
    return Survey(reads // 2, depth, covered, joined_regions(pileups))


def _bases_per_chunk(bins: np.ndarray, genome: Genome, chunks: Chunks) -> np.ndarray:
    contig, position = chunks.starts()
    first = np.append(first_bins(genome)[contig] + position // DEPTH_BIN, len(bins))
    return np.array([DEPTH_BIN * bins[low:high].sum(dtype=np.float64) for low, high in pairwise(first)])


def _map(odd: OddReads, mapping: Mapping, survey: Survey, digest: Digest, scratch: Path) -> None:
    """Write the placements, and the signatures in order of position."""
    stages: Counter[str] = Counter(scanned=survey.fragments)
    capped: Counter[str] = Counter()
    artefacts: Counter[str] = Counter()
    by_position = Shelves(scratch / "signatures")
    with store.writer(PLACEMENTS, digest.placements) as placements:
        for chunk, reads in odd.by_chunk():
            log.info("mapping %d odd reads of chunk %d of %d", len(reads), chunk + 1, odd.chunks.count)
            mapped = mapping.of(reads)
            found = from_reads(mapped, mapping.libraries, mapping.settings)
            background = measure_background(found.signatures, survey.covered[chunk])
            signatures = found.signatures.assign(by_chance=background.by_chance, noise=background.is_noise)
            places = (signatures[name].to_numpy(np.int64) for name in ("contig", "position"))
            by_position.put(signatures, odd.chunks.of(*places))
            placements.append(found.placements)
            stages.update(mapped.stages | {"3: placed": signatures.fragment.nunique()})
            capped.update(mapped.capped | {"pairs over max_placements": found.capped})
            artefacts.update(count_artefacts(signatures, background))

    with (
        store.writer(SIGNATURES, digest.signatures) as signatures_out,
        store.writer(PIECES, digest.pieces) as pieces_out,
    ):
        stored_pieces = 0
        for _, rows in by_position.empty():
            rows = rows.sort_values(["contig", "position"], kind="stable")
            piece, sequences = pd.factorize(rows.sequence.where(rows.sequence != ""))
            piece = np.where(piece < 0, -1, piece + stored_pieces)
            signatures_out.append(store.build(SIGNATURES, rows.assign(piece=piece)))
            pieces_out.append(store.build(PIECES, {"sequence": np.array(sequences, object)}))
            stored_pieces += len(sequences)
        signatures_out.note(
            stages=dict(stages),
            capped=dict(capped),
            pileups=survey.pileups,
            depth=survey.depth,
            coverage=mapping.libraries.coverage(survey.depth),
            artefacts={name: count / max(survey.fragments, 1) for name, count in artefacts.items()},
        )
