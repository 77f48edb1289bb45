"""When two words are the same name, and when one is a slip for the other."""

import difflib
import unicodedata
from collections.abc import Iterable
from itertools import islice

_MICRO_SIGN = "\u00b5"
_MOST_CANDIDATES = 1000


def name_key(text: str) -> str:
    """Folds only what a reader cannot tell apart; the two forms of phi stay two names."""
    if text.isascii():
        return text
    return "".join(map(_upright, unicodedata.normalize("NFC", text)))


def _upright(letter: str) -> str:
    if letter in (_MICRO_SIGN, "\u210e") or unicodedata.name(letter, "").startswith("MATHEMATICAL ITALIC"):
        return chr(int(unicodedata.decomposition(letter).split()[-1], 16))
    return letter


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    if len(word) > 60:
        return None
    near = (choice for choice in choices if abs(len(choice) - len(word)) <= 4 and choice != word)
    by_lower = {choice.lower(): choice for choice in islice(near, _MOST_CANDIDATES)}
    if word.lower() in by_lower:
        return by_lower[word.lower()]
    shuffled = [choice for choice in by_lower if len(word) > 2 and sorted(choice) == sorted(word.lower())]
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.7) or shuffled
    return by_lower[matches[0]] if matches else None


def one_of(choices: Iterable[str]) -> str:
    """A list for a message, such as "`a`, `b` or `c`"."""
    words = [f"`{choice}`" for choice in islice(choices, 31)]
    if len(words) > 30:
        words[-1] = "others"
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def suggest(word: str, choices: Iterable[str]) -> str:
    """A hint for a word that had to be one of a few."""
    known = list(choices)
    match = closest(word, known)
    return f"did you mean `{match}`?" if match else f"choose {one_of(known)}"
