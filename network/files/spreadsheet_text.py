"""Keep names such as `=1+1` or `-x` from being run as formulas when a CSV file is opened in a spreadsheet."""

import re

# Apostrophes count only in front of a formula, so that a name like 's-Hertogenbosch is left as typed.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def restore(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
