"""Print the lowest versions that pyproject.toml allows, as requirements for pip."""

import re
import sys
import tomllib
from pathlib import Path
from typing import Any

_REQUIREMENT = re.compile(r"(?P<name>[\w.-]+(\[.*?\])?)(?P<limits>[^;]*)(?P<marker>;.*)?")


def lowest(requirement: str) -> str:
    """Turn "mesa[viz]>=3.3,<4" into "mesa[viz]==3.3", which pip reads as exactly 3.3.0."""
    parts = _REQUIREMENT.fullmatch(requirement)
    floor = parts and re.search(r"[>=~]=\s*([^\s,]+)", parts["limits"])
    if not parts or not floor:
        sys.exit(f"pyproject.toml: {requirement!r} needs a lowest version, written with >=.")
    return f"{parts['name']}=={floor[1]}{parts['marker'] or ''}"


def requirements(project: dict[str, Any]) -> list[str]:
    """The extras for working on gridmarket itself are left out: they promise users nothing."""
    extras = [listed for name, listed in project["optional-dependencies"].items() if name not in ("dev", "docs")]
    return sorted({lowest(requirement) for listed in (project["dependencies"], *extras) for requirement in listed})


if __name__ == "__main__":
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    print(*requirements(tomllib.loads(text)["project"]), sep="\n")
