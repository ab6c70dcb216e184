"""Name the valid spelling nearest to a wrong one, and quote the user's words in messages."""

import difflib
from bisect import bisect
from collections.abc import Iterable

SHOWN = 13  # choices that a remedy lists
MANY, NEIGHBOURS = 200, 5  # among many choices, only the alphabetical neighbours are compared
QUOTED = 80  # characters of a value that a message repeats


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice most like `word`, whatever its case, or None if all are far from it."""
    folded = {choice.casefold(): choice for choice in choices}
    words = sorted(folded)
    if len(words) > MANY:
        place = bisect(words, word.casefold())
        words = words[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
    matches = difflib.get_close_matches(word.casefold(), words, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """A remedy that starts with the nearest choice. Unless `otherwise` says what to do, it lists the choices."""
    choices = list(choices)
    match = None if word.isdigit() else nearest(word, choices)  # a number is wrong, and not misspelt
    question = f"Did you mean `{match}`? " if match else ""
    return question + (otherwise or f"Use one of: {listing(choices)}.")


def listing(words: Iterable[str], most: int = SHOWN) -> str:
    words = list(words)
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(value: object) -> str:
    """A value in backquotes, cut to a readable length and with nothing that a terminal would act on."""
    text = str(value)
    shown = "".join(map(printable, text[:QUOTED]))
    return f"`{shown}{'...' if len(text) > QUOTED else ''}`"


def printable(text: str) -> str:
    """As it is, or escaped if it holds a line break or a control character."""
    return text if text.isprintable() else ascii(text)[1:-1]
