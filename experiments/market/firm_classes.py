"""The class of each firm: its usual kind, or a user's own."""

from ...agents.behaviour import Behaviour
from ...agents.firm import Firm
from ...agents.kinds import kind_of
from ...network import Case, InputError
from ..settings import Settings


class FirmClasses:
    """A firm keeps the kind that it has at first, whatever it owns by a later meeting."""

    def __init__(self, case: Case) -> None:
        self._usual = {name: kind_of(own) for name, own in case.assets_by_trader().items() if name}
        self.names = tuple(self._usual)

    def of(self, name: str, settings: Settings) -> type[Firm]:
        usual, own = self._usual[name], settings.group(Behaviour, name).firm_class
        if not isinstance(own, type):
            return usual
        if issubclass(own, usual):
            return own
        if "firm_class" in settings.firms.get(name, {}):
            raise InputError(f"Setting 'firm_class': firm {name!r} needs a subclass of {usual.__name__}.")
        return usual  # a class set for the whole market applies to the firms of its kind
