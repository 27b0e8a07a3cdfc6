"""The error that every bad file, setting or argument raises, and the warning for doubtful ones."""

import re
import warnings
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches

# Each row holds words that exclude one another. Each of its patterns holds those that mean the same.
_OPPOSITES = (
    ("p?min|minimum|least|lower|lowest|low|floor", "p?max|maximum|most|upper|highest|high|ceiling"),
    (
        r"earliest|early|oldest|first|start|begin|entry|online|commission\w*|open\w*",
        "latest|late|newest",
        r"last|end|final|exit|offline|retir\w*|decom\w*|clos\w+|shut\w*|expir\w*",
    ),
    ("from|source|sending", "to|target|receiving"),
    (r"fixed|fom|invest\w*|capital|capex", "variable|var|vom|operating|marginal|opex"),
    ("up|increase|raise", "down|decrease"),
    ("in|imports?|inflow", "out|exports?|outflow"),
    ("aversion|averse", "appetite|tolerance|seeking"),
    ("reactance", "resistance", "susceptance|admittance|conductance"),
    ("costs?|loss|losses", "revenues?|profits?|income"),
    ("load|demand", "generation|supply"),
    (r"best|cheap\w*", r"worst|dear\w*|expensive"),
)
_NEGATIONS = ("no", "non", "not", "off", "without", "disable", "un", "in", "dis", "de")
_SIMILARITY = 0.6  # difflib's own threshold
_MOST_COMPARED = 20
_MOST_LISTED = 8

SMALLER = "Try fewer periods, futures, outages or candidates."  # the advice wherever memory runs out


class InputError(ValueError):
    """Bad input. The message names the place and the cause, and is fit to show to the user as it is."""


class InputWarning(UserWarning):
    """Input that was read, but in a way its author may not have meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the known word nearest to `word`, or "" if none is near."""
    name = nearest(word, known)
    return "" if name is None else f" Did you mean {name!r}?"


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is most likely a slip for, and never one of the opposite meaning."""
    by_folded = {name.casefold(): name for name in known}
    near = (by_folded[name] for name in get_close_matches(word.casefold(), by_folded, _MOST_COMPARED, _SIMILARITY))
    return next((name for name in near if _differ_by_a_slip(word, name) and not are_opposed(word, name)), None)


def are_opposed(typed: str, name: str) -> bool:
    """Whether two names look alike but pull apart, as `max_mw` and `min_mw`, or `off-peak` and `peak`."""
    one, other = _own_words(typed, name)
    shorter, longer = sorted(("".join(one), "".join(other)), key=len)
    if any(longer == negation + shorter for negation in _NEGATIONS):
        return True
    for meanings in _OPPOSITES:
        first, second = (
            {meaning for meaning in meanings for word in words if re.fullmatch(meaning, word)} for words in (one, other)
        )
        if first and (not other or (second and not first & second)):  # nor is `last_year` a slip for `year`
            return True
    return False


def _differ_by_a_slip(typed: str, name: str) -> bool:
    """A shared word proves nothing: it is the rest of `vintage_year` that must be like that of `earliest_year`."""
    one, other = ("".join(words) for words in _own_words(typed, name))
    is_rearranged = sorted(one) == sorted(other)  # too short to look alike, as `pu` and `up`
    return not one or not other or is_rearranged or SequenceMatcher(None, one, other).ratio() >= _SIMILARITY


def _own_words(typed: str, name: str) -> tuple[list[str], list[str]]:
    """Return the words of each name that the other lacks. A shared last word is found in `maxmw` too."""
    one, other = words_of(typed), words_of(name)
    if len(one) == 1 and len(other) > 1 and one[0].endswith(other[-1]):
        one = [one[0].removesuffix(other[-1]), other[-1]]
    return [word for word in one if word and word not in other], [word for word in other if word not in one]


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(shown, names[:_MOST_LISTED])) + more


def shown(value: object) -> str:
    """Quote a value for a message, cut short so that a runaway cell cannot flood the terminal."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class SolverError(RuntimeError):
    """A computation failed: HiGHS gave no answer, the memory ran out, or a plan did not pass its final check."""


def explained(error: BaseException) -> str:
    """Return any error as a sentence for the user."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"The memory ran out. {SMALLER}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.strerror}: {error.filename}." if error.filename else f"{error.strerror}."
    return f"{type(error).__name__}: {error}".removesuffix(": ")
