"""The names of currencies, and the rule that a case has only one."""

import unicodedata

from ..errors import InputError

SIGNS = "$£¤¥֏؋৳฿៛\u20a0-\u20cf"  # for a character class

# Of ISO 4217, without ALL, CUP and TOP, which are also words. The key `currency` takes any name.
_CODES = """
    AED AFN AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP
    CNY COP CRC CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD GBP GEL GHS GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR
    IQD IRR ISK JMD JOD JPY KES KGS KHR KRW KWD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR
    MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK
    SGD SLE SOS SRD SSP SYP SZL THB TJS TMT TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XOF XPF
    YER ZAR ZMW
"""
_STANDS_FOR = {  # the codes that a sign may mean
    "$": "USD CAD AUD NZD HKD SGD TWD MXN ARS CLP COP UYU BRL DOP BBD BSD BZD FJD GYD JMD NAD TTD XCD",
    "¥": "JPY CNY", "kr": "SEK NOK DKK ISK", "Rs": "INR PKR LKR NPR MUR",
    "€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS", "₦": "NGN", "₴": "UAH",
    "₱": "PHP", "₫": "VND", "฿": "THB", "zł": "PLN", "Kč": "CZK", "Fr": "CHF", "RMB": "CNY",
    "US$": "USD", "R$": "BRL", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD", "NZ$": "NZD", "HK$": "HKD",
    "S$": "SGD", "MX$": "MXN", "NT$": "TWD",
}  # fmt: skip
_WORDS = {"dollar": "$", "euro": "€", "pound": "£", "yen": "JPY", "yuan": "CNY", "rupee": "Rs"}
_NAMES = (
    {name.casefold(): name for name in (*_CODES.split(), *_STANDS_FOR)}
    | {word + plural: name for word, name in _WORDS.items() for plural in ("", "s")}
)  # fmt: skip
_SHOWN_AS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£"}


def currency_named(word: str) -> str | None:
    """Return the sign or code that a word such as `eur`, `Euros` or `€` stands for."""
    is_other_sign = len(word) == 1 and unicodedata.category(word) == "Sc" and word != "¢"
    return _NAMES.get(word.casefold(), word if is_other_sign else None)


def may_be_same(one: str, other: str) -> bool:
    """Whether two names can mean one currency: $ and CAD can, but USD and CAD cannot."""
    return bool(_meanings(one) & _meanings(other))


def _meanings(currency: str) -> set[str]:
    name = currency_named(currency) or currency
    return set(_STANDS_FOR[name].split()) if name in _STANDS_FOR else {name}


class Currencies:
    """The currencies that a case's files state, each with the place where it first appears."""

    def __init__(self, declared: str | None = None, place: str = "") -> None:
        self._declared = declared
        self._places = {declared: place} if declared else {}

    def note(self, currency: str, place: str) -> None:
        """Record a currency. The InputError for a second one gives the cause, and the caller the place."""
        if currency in self._places:
            return
        for other, where in self._places.items():
            if not may_be_same(currency, other):
                raise InputError(
                    f"this is in {currency}, but {where} is in {other}. A case has one currency, and gridmarket "
                    "knows no exchange rates: convert the amounts to one of them."
                )
        self._places[currency] = place

    @property
    def name(self) -> str:
        """The case's currency: the declared one, or else the most exact of those stated, or else $."""
        stated = min(self._places, key=lambda currency: len(_meanings(currency)), default="$")
        return self._declared or _SHOWN_AS.get(stated, stated)
