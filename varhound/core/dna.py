"""Operations on DNA strings and read names. Lower case marks a base of low quality."""

import hashlib
import re

COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")
TAIL = re.compile("A{8,}(?:.A{4,})*|T{8,}(?:.T{4,})*")


def reverse_complement(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def shared_prefix(first: str, second: str) -> int:
    """How many leading bases agree. An N agrees with nothing."""
    size = min(len(first), len(second))
    difference = int.from_bytes(first[:size].encode()) ^ int.from_bytes(second[:size].encode())
    same = size - (difference.bit_length() + 7) // 8
    unknown = first.find("N", 0, same)
    return same if unknown < 0 else unknown


def mismatches(first: str, second: str) -> int:
    """Differences over the length of the shorter string."""
    size = min(len(first), len(second))
    difference = int.from_bytes(first[:size].encode()) ^ int.from_bytes(second[:size].encode())
    return size - difference.to_bytes(size).count(0)


def tail_bases(bases: str) -> int:
    """The longest stretch of poly-A, on either strand. Such bases align anywhere, and place nothing."""
    upper = bases.upper()
    return max(map(len, TAIL.findall(upper))) if "AAAAAAAA" in upper or "TTTTTTTT" in upper else 0


def fragment_id(name: str) -> int:
    """A read name as a 63-bit number that is the same on every machine, and evenly spread."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1
