"""Fixtures for the reference data kept outside the repository."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark cases (`cases/`) and MATPOWER files (`matpower/`) beside the checkout."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the benchmark data in ../shared is absent")
    return SHARED
