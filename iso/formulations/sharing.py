"""Which solves go to the workers, and to which of them."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ...network.crew import Crew, Shared, crew
from ...network.system import System

Answer = TypeVar("Answer")

# In periods × (buses + outputs). Below both, a solve or a batch of them takes little longer than its journey.
LARGE_BLOCK = 1000
LARGE_BATCH = 50_000


def by_block(
    system: System, job: Callable[..., Answer], shared: Shared[Any], tasks: Sequence[tuple[Any, ...]], what: str
) -> list[Answer]:
    """Return `job(tool, *task)` for each task, whose first item is a block.

    A large block is always solved at its home. So its program sees the same solves in the same order however many
    workers there are, and even the rounding is the same.
    """
    blocks, width = [system.blocks[task[0]] for task in tasks], system.bus_count + len(system.is_plain)
    periods = list(map(len, blocks))
    is_large = max(periods, default=0) * width >= LARGE_BLOCK or sum(periods) * width >= LARGE_BATCH
    return (crew() if is_large else Crew()).map(job, shared, tasks, [block.home for block in blocks], what)
