"""Read TOML files: case.toml, settings and studies."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError, shown
from . import limits
from .decoding import read_text

_HINTS = (
    (r"[“”„‘’«»]", 'Use straight quotes (") instead of curly ones.'),
    (r"[\u00a0\u202f\u200b]", "The line holds a no-break or zero-width space: type a plain one instead."),
    (r'=\s*\[?\s*"[^"]*\\', "Write a Windows path with forward slashes, or in single quotes: 'C:\\cases'."),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no thousands separator, as in 0.05."),
    (r"=\s*[-+]?[\d.]+\s*%", "Write a percentage as a fraction: 0.05 for 5%."),
    (r"=\s*[-+]?\.\d", "Put a zero before the decimal point, as in 0.05."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(#.*)?$", "The key has no value."),
    (r"=\s*\[?\s*(?!true\b|false\b)[^\W\d]", 'Put text in quotes, as in name = "text".'),
    (r"^\s*[\w-]+\s*:", "Write key = value, with an equals sign."),
)
# "cases\new" is valid TOML, but holds a line break where its author meant a folder.
_ESCAPED_PATH = re.compile(r'^[ \t]*([\w-]+)[ \t]*=[ \t]*("(?:[^"\\\n]|\\\\)*+\\[btnfr][^"\n]*")', re.MULTILINE)


def read_toml(path: str | Path) -> dict[str, Any]:
    """Return the file's keys and values, or raise an InputError that shows the line and how to mend it."""
    text = read_text(Path(path), limits.TOML_BYTES)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is nested too deeply or has too many digits.") from None
    for key, typed in _ESCAPED_PATH.findall(text):
        if key != "description":
            raise InputError(
                f"{path}, key {key}: a backslash in {typed[:60]} would be read as a control character. "
                "Write a Windows path with forward slashes, or in single quotes."
            )
    return document


def _explain(path: str | Path, text: str, error: str) -> str:
    cause, _, position = error.rpartition(" (at ")
    lines = text.rstrip("\n").split("\n")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    hint = next((f" {hint}" for pattern, hint in _HINTS if re.search(pattern, line[:1000])), "")
    if cause.startswith("Cannot overwrite"):
        cause, hint = "the key is given twice", ""
    return f"{path}, line {number}: {shown(line.strip())} is not valid TOML ({cause or error}).{hint}"
