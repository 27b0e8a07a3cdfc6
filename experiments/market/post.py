"""Carries messages between mailboxes, and logs them."""

from collections import deque
from collections.abc import Iterable

from ...iso.messages import CapacitySignal, Correspondent, Message, PriceMessage


class Post:
    def __init__(self, agents: Iterable[Correspondent], log_size: int) -> None:
        self._agents = {agent.name: agent for agent in agents}
        self.log: deque[Message] = deque(maxlen=log_size)
        self._prices: dict[str, Message] = {}
        self._signals: dict[str, Message] = {}

    def admit(self, agents: Iterable[Correspondent]) -> None:
        """Serve these agents from now on, and keep the log."""
        self._agents = {agent.name: agent for agent in agents}

    def deliver(self, senders: Iterable[Correspondent]) -> None:
        for sender in senders:
            messages, sender.outbox = sender.outbox, []
            for message in messages:
                self._agents[message.recipient].inbox.append(message)
                if isinstance(message, CapacitySignal):
                    self._signals[message.recipient] = message
                elif isinstance(message, PriceMessage):
                    self._prices[message.recipient] = message
            self.log.extend(messages)

    def latest(self, firm: str, tick: int) -> tuple[Message, ...]:
        """Return the price message and the last capacity signal that a firm got in the latest tick."""
        messages = (self._prices.get(firm), self._signals.get(firm))
        return tuple(message for message in messages if message is not None and message.tick == tick)
