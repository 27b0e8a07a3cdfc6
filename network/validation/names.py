"""Names that refer to a row of another table, and what may have been meant where there is no such row."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator
from operator import attrgetter

from ..errors import shown, suggestion
from ..files.places import Places


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that `name` is not among `known`, and what may have been meant."""
    message = f"unknown {kind} {shown(name)}."
    for other in known:
        if name.isdigit() and other.lstrip("0") == name.lstrip("0"):
            return f"{message} Did you mean {other!r}? Names are text, and spreadsheets drop leading zeros."
    return message + suggestion(look(name), known)


def look(name: str) -> str:
    """Drop what a typist varies without meaning to: letter case and width, spacing, and a closing stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;: ")


def unknown_names(
    places: Places, table: str, column: str, kind: str, known: Iterable[str], advice: str = ""
) -> Iterator[str]:
    """Yield a fault for each name in a column that is neither blank nor known."""
    names = dict.fromkeys(known)
    for index, name in enumerate(map(attrgetter(column), getattr(places.case, table))):
        if name and name not in names:
            yield f"{places.at(table, index, column)}: {unknown(kind, name, names)} {advice}".rstrip()
