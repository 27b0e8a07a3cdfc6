"""The RTS-GMLC format: a `SourceData` folder of tables, with pointers to time series."""

from .convert import is_rts_gmlc, read_rts_gmlc

__all__ = ["is_rts_gmlc", "read_rts_gmlc"]
