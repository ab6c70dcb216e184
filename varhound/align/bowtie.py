"""Run bowtie, and list all end-to-end hits of short reads."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from varhound.reference.indexes import bowtie_failed, bowtie_index, bowtie_program

COLUMNS = {"bases": str, "strand": str, "contig": str, "start": int, "differences": str}


def run_bowtie(index: Path, mismatches: int, folder: Path, *arguments: str) -> bytes:
    """bowtie's output for files in `folder`. The index is mapped into memory, so that runs share it."""
    command = [bowtie_program(), "--quiet", "--mm", "-v", str(mismatches), "-x", str(index.absolute()), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode:
        raise bowtie_failed("bowtie", done.returncode, done.stderr)
    return done.stdout


def bowtie_hits(
    sequences: Sequence[str], fasta: Path, mismatches: int, most: int, threads: int, scratch: Path
) -> pd.DataFrame:
    """Up to `most` hits per sequence, best first. `contig` is a name."""
    queries = pd.DataFrame({"query": range(len(sequences)), "bases": [bases.upper() for bases in sequences]})
    # bowtie seeds its choice among equal hits from the read's name, so a read is named by its own bases.
    (scratch / "reads.fa").write_text("".join(f">{bases}\n{bases}\n" for bases in queries.bases.unique()))
    options = ["-f", "--best", "-k", str(most), "-p", str(threads), "--suppress", "5,6,7"]
    run_bowtie(bowtie_index(fasta, threads), mismatches, scratch, *options, "reads.fa", "hits.tsv")
    hits = pd.read_csv(scratch / "hits.tsv", sep="\t", names=list(COLUMNS), dtype=COLUMNS, na_filter=False, quoting=3)
    hits = hits.assign(reverse=hits.strand == "-", edits=hits.differences.str.count(">"))
    hits = queries.merge(hits, on="bases").sort_values(["query", "edits", "contig", "start", "reverse"])
    return hits.assign(end=hits.start + hits.bases.str.len())
