"""A reader for the small part of MATLAB that case files use. It computes values and can do nothing else."""

from .script import Script, read_script

__all__ = ["Script", "read_script"]
