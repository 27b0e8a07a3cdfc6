"""The cases here are odd on purpose, so the doubts that they raise are of no interest."""

import warnings

import pytest

from gridmarket.network import InputWarning


@pytest.fixture(autouse=True)
def no_doubts():
    warnings.simplefilter("ignore", InputWarning)  # pytest restores the filters after each test
