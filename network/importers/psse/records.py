"""Hand a `.raw` file to powerio, guarding against what it would misread without a word.

It finds the sections by the comments that close them, which the format does not require. It takes a file that is cut
short for a whole one, and a missing reactance or output limit for 0. It refuses the minus sign that marks a branch's
metered end, and its errors give no line.
"""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files.decoding import read_text
from ..imported import FILE_BYTES, Notes, Rank

_SECTIONS = (
    "SYSTEM-WIDE", "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE", "TRANSFORMER",
    "AREA", "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE",
    "INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE", "SWITCHED SHUNT", "GNE DEVICE", "INDUCTION MACHINE", "SUBSTATION",
)  # fmt: skip
_REVISIONS = ("32", "33", "34", "35")
_HARMLESS = ("ZONE", "OWNER", "INTER-AREA TRANSFER", "MULTI-SECTION LINE", "SUBSTATION")  # to a DC flow
_FIELD = re.compile(r"""\s*('[^']*'|"[^"]*"|[^,\s/]*)\s*(?:,|/.*|)""")

Record = tuple[str, int, list[str]]  # its section, the index of its line, and its fields


def read_network(path: Path, notes: Notes) -> Any:
    """Return powerio's `BalancedNetwork`."""
    lines = read_text(path, FILE_BYTES, only_ascii_matters=True).split("\n")
    records = list(_mended(lines, path))
    try:
        import powerio
    except ImportError:
        raise InputError(f"Reading {path.name} needs the psse extra. In a clone, run: pip install '.[psse]'") from None
    try:
        module = powerio.parse(io.StringIO("\n".join(lines)), format="psse", name=path.name)
    except powerio.PowerIOError as error:
        cause = str(error).rpartition("read error: ")[2]
        raise InputError(f"{path}{_place(cause, records)}: {cause}.") from None
    for finding in module.diagnostics:
        if section := re.match(r"PSS/E (.*) section .* is not modeled", finding.message):
            rank = Rank.MINOR if section[1] in _HARMLESS else Rank.DIFFERENT
            notes.add_fields("Left out the file's data on", [section[1].lower()], rank)
        else:
            notes.add_fields("powerio reports", [finding.message])
    return module.value


def _mended(lines: list[str], path: Path) -> Iterator[Record]:
    """Yield the records, and rewrite `lines` so that each section is named."""
    content = [at for at, line in enumerate(lines) if not line.startswith("@!")]
    revision = _revision(_fields(lines[content[0]]) if content else [], path)
    body = [(at, fields) for at in content[3:] if (fields := _fields(lines[at]))]
    absent = ["SYSTEM SWITCHING DEVICE"] * (revision < 34)
    if revision < 34 or (body and body[0][1][0].isdecimal() and body[0][1] != ["0"]):
        absent.append("SYSTEM-WIDE")
    sections = [name for name in _SECTIONS if name not in absent]
    limit = 17 if revision == 35 else 16
    needed = {"GENERATOR": {limit: "PT", limit + 1: "PB"}, "BRANCH": {4: "X"}}
    for at, fields in body:
        if fields[0].upper() == "Q":
            return
        if fields == ["0"] and len(sections) > 1:
            ended = sections.pop(0)
            # Some writers leave out empty sections, and say so only in this comment.
            begun = [first for first, name in enumerate(sections) if f"BEGIN {name} DATA" in lines[at].upper()]
            sections = sections[min(begun, default=0) :]
            lines[at] = f"0 / END OF {ended} DATA, BEGIN {sections[0]} DATA"
            continue
        if fields == ["0"] and "END OF" not in lines[at].upper() and at + 1 == body[-1][0]:
            lines[at] = f"0 / END OF {sections[0]} DATA"
        for position, name in needed.get(sections[0], {}).items():
            if position >= len(fields) or not fields[position]:
                raise InputError(f"{path}, line {at + 1}, field {position + 1} ({name}): the value is missing.")
        if sections[0] == "BRANCH":
            lines[at] = re.sub(r"^(\s*)-?(\d+[\s,]+)-?", r"\1\2", lines[at])
            fields = _fields(lines[at])
        yield sections[0], at, fields
    if "SWITCHED SHUNT" in sections:
        raise InputError(
            f"{path}, line {body[-1][0] + 1 if body else 1}: the file ends in its {sections[0].lower()} data without "
            "the closing Q, so it is cut short."
        )


def _revision(header: list[str], path: Path) -> int:
    revision = "".join(header[2:3]).removesuffix(".0")
    if revision not in _REVISIONS:
        stated = f"is of revision {revision[:20]}" if revision else "states no revision"
        raise InputError(
            f"{path}, line 1, field 3 (REV): the file {stated}, and PSS/E's revisions {_REVISIONS[0]} to "
            f"{_REVISIONS[-1]} can be read. MATPOWER's psse2mpc converts older ones."
        )
    if header[0] == "1":
        raise InputError(f"{path}, line 1, field 1 (IC): the file holds changes to another case, not a whole one.")
    return int(revision)


def _fields(line: str) -> list[str]:
    values = _FIELD.findall(line)
    while values and not values[-1]:
        values.pop()
    return values


def _place(cause: str, records: list[Record]) -> str:
    """Find the record that one of powerio's errors is about, by the value that it quotes."""
    if quoted := re.search(r'field (\d+) "(.*)"', cause):
        found = [at for _, at, fields in records if fields[int(quoted[1]) :][:1] == [quoted[2]]]
    elif bus := re.search(r"(unknown bus|duplicate bus id) (\d+)", cause):
        ends = {"BRANCH": 2, "TRANSFORMER": 3}
        found = [at for section, at, fields in records if bus[2] in fields[: ends.get(section, 1)]]
        found = found[1:] if bus[1].startswith("duplicate") else found
    else:
        found = []
    return f", line {found[0] + 1}" if found else ""
