"""All end-to-end hits of short reads, from bowtie."""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from varhound.reference.indexes import bowtie_failed, bowtie_index, bowtie_program

COLUMNS = {"bases": str, "strand": str, "contig": str, "start": int, "differences": str}


def bowtie_hits(
    sequences: Sequence[str], fasta: Path, mismatches: int, most: int, threads: int, scratch: Path
) -> pd.DataFrame:
    """Up to `most` hits per sequence, best first. `contig` is a name."""
    queries = pd.DataFrame({"query": range(len(sequences)), "bases": [bases.upper() for bases in sequences]})
    reads, found = scratch / "reads.fa", scratch / "hits.tsv"
    # bowtie seeds its choice among equal hits from the read's name, so a read is named by its own bases.
    reads.write_text("".join(f">{bases}\n{bases}\n" for bases in queries.bases.unique()))
    options = ["-f", "--best", "-v", mismatches, "-k", most, "-p", threads, "--suppress", "5,6,7"]
    index = bowtie_index(fasta, threads)
    command = [bowtie_program(), *map(str, options), "-x", index.name, str(reads), str(found)]
    done = subprocess.run(command, check=False, capture_output=True, cwd=index.parent)
    if done.returncode:
        raise bowtie_failed("bowtie", done.returncode, done.stderr)
    hits = pd.read_csv(found, sep="\t", names=list(COLUMNS), dtype=COLUMNS, na_filter=False, quoting=3)
    hits = hits.assign(reverse=hits.strand == "-", edits=hits.differences.str.count(">"))
    hits = queries.merge(hits, on="bases").sort_values(["query", "edits", "contig", "start", "reverse"])
    return hits.assign(end=hits.start + hits.bases.str.len())
