"""PyPSA networks, read without PyPSA."""

from .convert import read_pypsa

__all__ = ["read_pypsa"]
