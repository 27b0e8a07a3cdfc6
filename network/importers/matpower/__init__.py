"""MATPOWER cases, in MATPOWER's DC convention."""

from .convert import read_matpower

__all__ = ["read_matpower"]
