"""PSS/E `.raw` files, parsed by `powerio` and converted as MATPOWER cases are."""

from .convert import read_psse

__all__ = ["read_psse"]
