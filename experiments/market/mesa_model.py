"""What makes the market an ordinary Mesa model, on each line of Mesa 3: seeds, agent ids, copies and subclasses."""

from copy import deepcopy
from numbers import Integral
from typing import Any, Self

import mesa
import numpy as np

from ...network.errors import InputError, shown


class OrdinaryModel(mesa.Model):
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]  # those that made it, which may be a subclass's own
    _agents_made = 0

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        model = super().__new__(cls)
        model._arguments = (args, kwargs)
        return model

    def __copy__(self) -> Self:
        """A shallow copy would share its agents with the original, and stepping one would spoil the other."""
        return deepcopy(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._keep_stepping()

    def register_agent(self, agent: Any) -> None:
        # Mesa 3.3 counts ids in a table that would keep every model alive, and that a copy is not in.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None):
            self._agents_made += 1
            agent.unique_id = self._agents_made
        super().register_agent(agent)

    def _made_again(self, **attributes: Any) -> Self:
        """Return a new model of this class from the same arguments, with `attributes` set before its `__init__`."""
        args, kwargs = self._arguments
        model = type(self).__new__(type(self), *args, **kwargs)
        vars(model).update(attributes)
        model.__init__(*args, **kwargs)
        return model

    def _keep_stepping(self) -> None:
        """Schedule the next step, which Mesa 3.5 does only when a step returns.

        After an exception, or in a copy made during a step, `step` would otherwise do nothing.
        """
        if schedule := getattr(self, "_default_schedule", None):
            schedule.pause()
            schedule.resume()


def seed_from(rng: Any) -> int:
    """Return the setting `seed` for Mesa's `rng`: a whole number as it is, or one drawn from a generator."""
    if isinstance(rng, Integral) and not isinstance(rng, bool):
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**32))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number or a NumPy generator, not {shown(rng)}.") from None
