"""Treat names that look the same as one name, though their characters differ."""

import unicodedata
from collections.abc import Iterable


class Spellings:
    """The first spelling seen of each name.

    A Mac may save the ü of Zürich as two characters, and pasted text may hold a no-break space. Names are
    matched across such differences but never rewritten, so that they stay as typed.
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._by_look: dict[str, str] = {}
        for name in names:
            self.first(name)

    def first(self, name: str) -> str:
        if not name:
            return name
        look = name if name.isascii() else unicodedata.normalize("NFC", name).replace("\u00a0", " ")
        return self._by_look.setdefault(look, name)
