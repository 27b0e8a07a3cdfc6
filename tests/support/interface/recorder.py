"""Record the public interface of the gridmarket that is installed, through public names only.

For a release, add its new modules, presets and samples to the lists in this package. Then, with the dev extra:

    PYTHONPATH=tests/support python -m interface.recorder RELEASE

The files of earlier releases are never edited.
"""

import json
import sys
import textwrap
from contextlib import chdir
from tempfile import TemporaryDirectory

from places import DATA

from . import command_line, inputs, names, outputs

RELEASES = DATA / "releases"
PARTS = {
    "exports": names.exports,
    "app exports": names.app_exports,
    "environment exports": names.environment_exports,
    "objects": names.objects,
    "overrides": names.overrides,
    "commands": command_line.commands,
    "endings": command_line.endings,
    "settings": inputs.settings,
    "cases": inputs.cases,
    "results": outputs.results,
    "tables": outputs.tables,
    "sweeps": outputs.sweeps,
}
_WIDTH = 120


def record(part):
    """Return one part of the interface, as it would be read back from a file."""
    with TemporaryDirectory() as scratch, chdir(scratch):
        return json.loads(json.dumps(PARTS[part]()))


def as_text(value, indent="", taken=0):
    """Return JSON with as much on a line as fits. `taken` is the width of the key that comes before."""
    flat, inner = json.dumps(value, ensure_ascii=False), indent + "  "
    if len(indent) + taken + len(flat) < _WIDTH or not isinstance(value, dict | list):
        return flat
    if isinstance(value, list):
        glued = ", ".join(json.dumps(item).replace(" ", "\0") for item in value)  # no line may end inside an item
        lines = textwrap.wrap(glued, _WIDTH - len(inner), break_long_words=False, break_on_hyphens=False)
        return "[\n" + "\n".join(inner + line.replace("\0", " ") for line in lines) + f"\n{indent}]"
    entries = [f"{inner}{json.dumps(key)}: {as_text(item, inner, len(key) + 4)}" for key, item in value.items()]
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"


if __name__ == "__main__":
    (release,) = sys.argv[1:]
    text = as_text({part: record(part) for part in PARTS})
    with (RELEASES / f"{release}.json").open("x", encoding="utf-8") as file:
        file.write(text + "\n")
