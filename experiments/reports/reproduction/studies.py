"""Running the paper's four studies, and putting its own 30-bus plans through the auction."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ....network import Case, InputError, load_case
from ...results.result import Result, load_result
from ...results.status import Status
from ...settings import Settings
from ...shaping import shape_case
from . import printed
from .loads import with_printed_energy
from .wording import label

CASES = {"G": "g", "T&G": "tg"}  # → the ending of its folder's name
_UNSTOPPED = "ieee30-tg-unstopped"
_FOLDERS = {
    "two_bus": "two-bus",
    "thirty_bus": "ieee30",
    "paper_plan": "paper-plan",
    "paper_plan_refitted": "paper-plan-refitted",
}
RUN_FOLDERS = (_UNSTOPPED, *(f"{stem}-{ending}" for stem in _FOLDERS.values() for ending in CASES.values()))


@dataclass(frozen=True)
class Studies:
    """Each dict maps "G" and "T&G" to a result."""

    two_bus: dict[str, Result]
    thirty_bus: dict[str, Result]
    paper_plan: dict[str, Result]
    paper_plan_refitted: dict[str, Result]  # on the loads of `with_printed_energy`
    unstopped: Result  # ieee30 T&G, for as many ticks as Fig. 5 whatever rule (34) says

    @classmethod
    def run(cls, settings: Settings, compare: bool = False, tell: Callable[[str], None] = lambda _: None) -> "Studies":
        """`tell` is given a few words on the progress after every round."""
        from ...jobs import evaluate, run
        from ...market.model import Market

        if not settings.transmission:
            raise InputError(
                "Setting 'transmission' cannot be changed here: the studies are run both with and without it."
            )
        small, large = load_case("two-bus"), load_case("ieee30")
        for case in (small, large):
            shape_case(case, settings)  # a wrong name is refused before the first long run
        own = {name: Settings.of(settings, transmission=name == "T&G") for name in CASES}

        def market(case: Case, name: str, compare: bool, **changes: float) -> Result:
            def show(state: Market) -> None:
                doing = "finding the cheapest plan" if state.stop and compare else f"tick {state.tick + 1}"
                tell(f"{case.name}, {label(name).lower()}: {doing}")

            return run(case, Settings.of(own[name], changes), compare=compare, on_round=show)

        two_bus, thirty_bus = ({name: market(case, name, compare) for name in CASES} for case in (small, large))
        unstopped, ticks = thirty_bus["T&G"], min(printed.PRICE_ITERATIONS, settings.max_ticks)
        if unstopped.status == Status.CONVERGED and len(unstopped.ticks) < ticks:
            unstopped = market(large, "T&G", compare=False, patience=ticks, max_ticks=ticks)
        return cls(
            two_bus=two_bus,
            thirty_bus=thirty_bus,
            unstopped=unstopped,
            paper_plan={name: evaluate(large, printed.plan(name), own[name]) for name in CASES},
            paper_plan_refitted={
                name: evaluate(with_printed_energy(large), printed.plan(name), own[name]) for name in CASES
            },
        )

    @classmethod
    def load(cls, folder: str | Path) -> "Studies":
        unstopped = load_result(Path(folder, _UNSTOPPED))
        pairs = {
            field: {name: load_result(Path(folder, f"{stem}-{ending}")) for name, ending in CASES.items()}
            for field, stem in _FOLDERS.items()
        }
        return cls(**pairs, unstopped=unstopped)

    def save(self, folder: Path) -> None:
        self.unstopped.save(folder / _UNSTOPPED, report=False)
        for field, stem in _FOLDERS.items():
            for name, ending in CASES.items():
                getattr(self, field)[name].save(folder / f"{stem}-{ending}", report=False)

    def markets(self) -> Iterator[tuple[str, Result]]:
        for results in (self.two_bus, self.thirty_bus):
            yield from ((f"{result.case.name}, {label(name).lower()}", result) for name, result in results.items())
