"""Give a clipped poly-A tail back the bases that its aligner took from it.

Elements land in A-rich sequence. An aligner carries a tail on along that, over a mismatch or a gap, and the
junction and the TSD would come out too far.
"""

SHORTEST_RUN = 6  # of the clip's first bases, and of the aligned ones before them
WORD = 12
LOOKBACK = 80  # reference bases that are searched for the word before the run


def overrun(body: str, clip: str, reference: str) -> tuple[int, int]:
    """How many bases to take off the end of `body`, and of the `reference` that ends where it does."""
    base = clip[:1]
    if base not in ("A", "T") or not clip.startswith(base * SHORTEST_RUN) or not body.endswith(base * SHORTEST_RUN):
        return 0, 0
    kept = body.rstrip(base)
    if len(kept) < 2 * WORD or reference.endswith(body[len(kept) - WORD :]):
        return 0, 0
    run = len(body) - len(kept)
    at = reference.rfind(kept[-WORD:], max(len(reference) - run - 2 * WORD, 0))
    return (run, len(reference) - at - WORD) if at >= 0 else (0, 0)
