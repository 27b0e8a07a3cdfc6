"""The market as a PettingZoo environment, in which each agent answers for a firm. It needs the extra `rl`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..agents.questions import Question
from ..network import Case, InputError, load_case
from .market.game import Game, firms_named
from .settings import Settings
from .shaping import shape_case

try:
    from gymnasium import spaces
    from pettingzoo import AECEnv, ParallelEnv
    from pettingzoo.utils import parallel_to_aec
except ImportError as error:
    raise ImportError('The environment needs PettingZoo. In a clone of gridmarket, run: pip install ".[rl]"') from error

__all__ = ["MarketEnv", "env", "parallel_env"]

Observation = dict[str, Any]


class MarketEnv(ParallelEnv[str, Observation, Any]):
    """A step is a round in which some agent has a choice. The one reward, at the end, is its firm's realised profit.

    An action gives each of `assets[agent]` a position in `choices`: the years, and last 0 for never. What is not on
    offer, or would break the firm's limits, is left undone.
    """

    metadata = {"name": "gridmarket_v0", "render_modes": ["ansi"]}

    def __init__(
        self,
        case: str | Path | Case = "two-bus",
        players: str | Iterable[str] | None = None,
        settings: Settings | Mapping[str, Any] | None = None,
        *,
        max_cycles: int = 100_000,
        render_mode: str | None = None,
        **overrides: Any,
    ) -> None:
        """By default every firm with something to decide is an agent. `max_cycles` cuts an episode short."""
        self._case, self._settings = load_case(case), Settings.of(settings, overrides)
        planned = shape_case(self._case, self._settings).planned
        owners = list(dict.fromkeys(asset.owner for asset in planned))
        self.possible_agents = owners if players is None else list(firms_named(players, self._case))
        for firm in self.possible_agents:
            if firm not in owners:
                raise InputError(
                    f"Firm {firm!r} has no candidate, and nothing that it may close, so it cannot be played."
                )
        if not self.possible_agents:
            raise InputError("There is no firm to play: none has a candidate, or anything that it may close.")
        self.assets = {firm: [a.name for a in planned if a.owner == firm] for firm in self.possible_agents}
        self.choices = (*self._case.years, 0)
        self.max_cycles, self.render_mode, self.agents = max_cycles, render_mode, []
        self.action_spaces = {
            firm: spaces.MultiDiscrete([len(self.choices)] * len(own)) for firm, own in self.assets.items()
        }
        self.observation_spaces = {firm: self._space(len(own)) for firm, own in self.assets.items()}
        self.game: Game | None = None
        self._steps, self._seeds = 0, None

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """`seed` is the market's. Without one, the first episode has the settings' seed, and later ones draw theirs."""
        if seed is None and self._seeds:
            seed = int(self._seeds.integers(2**32))
        else:
            self._seeds = np.random.default_rng(seed := self._settings.seed if seed is None else seed)
        self.game, self._steps = Game(self._case, self.possible_agents, self._settings, seed=seed), 0
        self.agents = list(self.possible_agents)
        return self._observed(self.game)

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:  # pyright: ignore[reportIncompatibleMethodOverride]
        if self.game is None or not self.agents:
            raise InputError("Call reset() first: no episode is under way.")
        game, answers = self.game, {}
        for firm, action in actions.items():
            if firm not in self.agents or np.asarray(action) not in self.action_spaces[firm]:
                raise InputError(f"{action!r} is not an action of agent {firm!r}.")
            if question := game.questions.get(firm):
                wanted = zip(self.assets[firm], np.asarray(action).tolist(), strict=True)
                answers[firm] = question.nearest({name: self.choices[position] for name, position in wanted})
        if game.questions:
            game.answer(answers)
        self._steps += 1
        has_ended = not game.questions
        is_cut = not has_ended and self._steps >= self.max_cycles
        observations, infos = self._observed(game)
        profits = game.result().profits if has_ended or is_cut else {}
        rewards = {firm: profits.get(firm, 0.0) for firm in self.agents}
        endings = dict.fromkeys(self.agents, has_ended), dict.fromkeys(self.agents, is_cut)
        self.agents = [] if has_ended or is_cut else self.agents
        return observations, rewards, *endings, infos

    def render(self) -> str | None:
        return repr(self.game.market) if self.game and self.render_mode == "ansi" else None

    def _space(self, count: int) -> spaces.Dict:
        width = len(self.choices)
        return spaces.Dict(
            {
                "on_offer": spaces.MultiBinary((count, width)),
                "profit": spaces.Box(-np.inf, np.inf, (count, width), np.float64),
                "payment": spaces.Box(-np.inf, np.inf, (count, width - 1), np.float64),
                "suggestion": spaces.MultiDiscrete([width] * count),
                "clock": spaces.Box(0, np.inf, (3,), np.float64),
            }
        )

    def _observed(self, game: Game) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        observations = {firm: self._observation(firm, game.questions.get(firm)) for firm in self.agents}
        return observations, {firm: {"status": game.market.status} for firm in self.agents}

    def _observation(self, firm: str, question: Question | None) -> Observation:
        """Without a question, nothing is on offer."""
        own, width = self.assets[firm], len(self.choices)
        on_offer, profit = np.zeros((len(own), width), dtype=np.int8), np.zeros((len(own), width))
        payment, suggestion, clock = np.zeros((len(own), width - 1)), np.full(len(own), width - 1), np.zeros(3)
        if question:
            rows, passed = [own.index(name) for name in question.names], width - 1 - len(question.years)
            for row, options in zip(rows, question.options.values(), strict=True):
                places = [self.choices.index(year) for year in options]
                on_offer[row, places], profit[row, places] = 1, list(options.values())
            payment[rows, passed:] = question.signal.payment
            suggestion[rows] = [self.choices.index(year) for year in question.suggestion.values()]
            clock[:] = passed, question.signal.tick, question.signal.round
        return {"on_offer": on_offer, "profit": profit, "payment": payment, "suggestion": suggestion, "clock": clock}


parallel_env = MarketEnv


def env(*arguments: Any, **settings: Any) -> AECEnv[str, Observation, Any]:
    """Return the same environment with agents that act in turn."""
    return parallel_to_aec(MarketEnv(*arguments, **settings))
