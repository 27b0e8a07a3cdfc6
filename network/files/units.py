"""Read a unit as people write it: `kW`, `$/kW-yr`, `MEUR per MW and year`, `eur_per_mwh` or `%`."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache

from .currencies import SIGNS, currency_named


class Kind(Enum):
    CURRENCY = auto()
    MULTIPLE = auto()  # of money: k, M or cents
    POWER = auto()
    APPARENT_POWER = auto()
    HOURS = auto()  # of running. Kept apart from years, or a cost per kW-year would pass for one per MWh
    YEARS = auto()
    RATIO = auto()
    ANGLE = auto()
    COUNT = auto()
    IMPEDANCE = auto()
    MASS = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Term:
    """One word of a unit. Sizes are in MW, MVA, hours, years, degrees, tonnes and whole units of money."""

    kind: Kind
    size: Fraction = Fraction(1)
    word: str = ""  # of a currency, or of an unknown term


@dataclass(frozen=True)
class Unit:
    text: str
    of: tuple[Term, ...]
    per: tuple[Term, ...]  # all that follows the first slash

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.of + self.per

    def words(self, kind: Kind) -> list[str]:
        return [term.word for term in self.terms if term.kind is kind]


_PREFIXES = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": 1, "g": 1000, "t": 10**6}
_PREFIXES |= {"kilo": _PREFIXES["k"], "mega": _PREFIXES["m"], "giga": _PREFIXES["g"]}
_SIZES: dict[Kind, dict[str, Fraction | int]] = {
    Kind.MULTIPLE: {
        "c ct cts cent cents ¢": Fraction(1, 100),
        "k thousand thousands tsd 000 000s 1000 10^3": 1000,
        "m mm mn mio mln million millions 10^6": 10**6,
        "b bn mrd billion billions 10^9": 10**9,
    },
    Kind.POWER: {f"{p}w {p}we {p}wel {p}watt {p}watts": size for p, size in _PREFIXES.items()},
    Kind.APPARENT_POWER: {f"{prefix}va": size for prefix, size in _PREFIXES.items()},
    Kind.HOURS: {"h hr hrs hour hours": 1},
    Kind.YEARS: {
        "a y yr yrs yyyy year years annum": 1,
        "mo month months": Fraction(1, 12),
        "d day days": Fraction(1, 365),
    },
    Kind.RATIO: {"pu fraction share ratio": 1, "% pct percent percentage": Fraction(1, 100)},
    Kind.ANGLE: {"° deg degree degrees": 1, "rad radian radians": 180 / Fraction(math.pi)},
    Kind.COUNT: {"count number units": 1},
    Kind.IMPEDANCE: {"ω ohm ohms": 1},
    Kind.MASS: {  # a ton may be short, long or metric
        "g gram grams": Fraction(1, 10**6),
        "lb lbs": Fraction("0.00045359237"),
        "kg": Fraction(1, 1000),
        "t tonne tonnes": 1,
        "kt kilotonnes": 1000,
        "mt megatonnes": 10**6,
        "gt gigatonnes": 10**9,
    },
}
_TERMS = {
    word: Term(kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_JOINED = (  # the terms that are written as one word: MEUR, EURm, kWh, MWyr
    (Kind.MULTIPLE, Kind.CURRENCY),
    (Kind.CURRENCY, Kind.MULTIPLE),
    (Kind.POWER, Kind.HOURS),
    (Kind.POWER, Kind.YEARS),
)
_PHRASES = (
    (r"co2(?:[ _-]?eq?(?![a-z]))?", " "),  # tCO2, kg CO2-eq
    (r"(?<![a-z])metric[ _]tons?(?![a-z])", " t "),
    (r"(?<![a-z])(p\. ?u\b\.?|per[ _-]unit)", " pu "),
    (r"(?<![a-z])p\. ?a\b\.?", "/a"),
    (r"(?<![a-z])per[ _]cent(?![a-z])", " % "),
    (r"(?<![a-z])(p|pence)(?= ?/|[ _]per)", " cent £ "),
    (r"(?<![a-z])us \$", "us$"),
    (r"\$(us|ca?|au?|nz|hk|s|mx|nt)(?![a-z])", r"\1$"),  # $C is Canadian dollars, not cents
    (r"per(?!cent)", "/"),
    (r"(?<![a-z])(in|of|and|el)(?![a-z])", " "),
)
_WORD = re.compile(rf"[^\W\d_]*[{SIGNS}]|[^\W\d_]+|[0-9^]+s?|[/%‰°¢]")
# These are also written for cents, for mills, which are thousandths, and for metric tons.
_DOUBTFUL = re.compile(
    r"(?<![A-Za-z])(c\$|\$c(?![a-z])|m\$(?= ?(/|per) ?[kK][wW][hH])"
    r"|MT(?![a-z])|mt(?=[ _]?(/|per[ _])[ _]?[kMm][wW])|(?:(?<=/)|(?<=per[ _]))[mM]t(?![a-z]))"
)
_LONGEST = 80  # characters


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` states, known or not. Text without a word, such as `[-]`, states none."""
    plain = unicodedata.normalize("NFKC", text[:_LONGEST].replace("º", "°"))
    if doubtful := _DOUBTFUL.search(plain):
        return Unit(_without_brackets(text), (Term(Kind.UNKNOWN, word=doubtful[0]),), ())
    plain = plain.casefold()
    for phrase, meaning in _PHRASES:
        plain = re.sub(phrase, meaning, plain)
    above, _, below = plain.partition("/")
    of, per = (
        tuple(term for word in _WORD.findall(part) if word != "/" for term in _terms(word)) for part in (above, below)
    )
    return Unit(_without_brackets(text), of, per) if of or per else None


def _terms(word: str) -> tuple[Term, ...]:
    if term := _term(word):
        return (term,)
    for cut in range(1, len(word)):
        first, second = _term(word[:cut]), _term(word[cut:])
        if first and second and (first.kind, second.kind) in _JOINED:
            return first, second
    return (Term(Kind.UNKNOWN, word=word),)


def _term(word: str) -> Term | None:
    currency = currency_named(word)
    return Term(Kind.CURRENCY, word=currency) if currency else _TERMS.get(word)


def _without_brackets(text: str) -> str:
    text = " ".join(text.split()).strip("_-,:*. ")
    return text[1:-1].strip() if text[0] in "([{" and text[-1] in ")]}" else text
