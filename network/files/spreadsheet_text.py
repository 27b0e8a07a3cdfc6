"""Keep names as they are when a CSV file is opened in a spreadsheet: `=1+1` is no formula, and `Köln` not `KÃ¶ln`."""

import re

# Apostrophes count only in front of a formula, so that a name like 's-Hertogenbosch is left as typed.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def marked(text: str) -> str:
    """Put a byte-order mark before a file's text unless that is all ASCII. Without it, Excel assumes a code page."""
    return text if text.isascii() else f"\ufeff{text}"


def restore(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
