"""What the ISO checks in all that a mechanism hands it. It keeps copies, as the mechanism may reuse its arrays."""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

import numpy as np

from ...network.arrays import Flags, Floats, frozen
from ...network.errors import InputError
from ...network.system import System
from ..auction import Outcome
from .dialogue import Award, Dialogue, Offer, Phase
from .interface import Briefing, Mechanism


def checked_dialogue(mechanism: Mechanism, briefing: Briefing) -> Dialogue[Award]:
    dialogue, shape = mechanism.negotiate(briefing), briefing.system.plan_shape
    to_offer = f"negotiate must yield an Offer for each round, with a Phase and numbers of the shape {shape} as signals"
    if not isinstance(dialogue, Generator):
        raise _misuse(mechanism, to_offer)
    offer, answers = next(dialogue, None), set()
    while True:
        if not (isinstance(offer, Offer) and isinstance(offer.phase, Phase) and _are_numbers(offer.signals, shape)):
            raise _misuse(mechanism, to_offer)
        plan: Flags = yield replace(offer, signals=frozen(np.asarray(offer.signals, dtype=float)))
        answers.add(plan.tobytes())
        try:
            offer = dialogue.send(plan)
        except StopIteration as end:
            award = end.value
            break
    if not (isinstance(award, Award) and _are_numbers(award.plan, shape) and _are_numbers(award.signals, shape)):
        raise _misuse(mechanism, f"negotiate must return an Award, with a plan and signals of the shape {shape}")
    award = replace(award, plan=np.array(award.plan, dtype=bool), signals=np.array(award.signals, dtype=float))
    if award.plan.tobytes() not in answers:
        raise _misuse(mechanism, "negotiate must award a plan that the firms answered with in the same tick")
    return award


def checked_payments(mechanism: Mechanism, system: System, award: Award, outcome: Outcome) -> Floats:
    """Return [scenario, asset, year] in $/year."""
    paid = mechanism.payments(system, award, outcome)
    shape = (len(system.horizon.scenarios), len(system.assets), len(system.horizon.years))
    if not (_are_numbers(paid, shape[1:]) or _are_numbers(paid, shape)):
        raise _misuse(mechanism, f"payments must return numbers by asset and year, of the shape {shape[1:]} or {shape}")
    paid = np.array(np.broadcast_to(paid, shape), dtype=float)
    for terms in award.terms:
        paid[:, terms.assets] = terms.payments(award.plan, outcome)
    return paid


def _are_numbers(values: Any, shape: tuple[int, ...]) -> bool:
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        return False
    return numbers.shape == shape and not np.isnan(numbers).any()


def _misuse(mechanism: Mechanism, duty: str) -> InputError:
    return InputError(f"Setting 'coordination': {type(mechanism).__name__}.{duty}.")
