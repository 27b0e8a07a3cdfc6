"""What a sweep found, in plain words."""

from ...plots.sweeps.marks import measure_words
from ...results.status import BROKEN, Status
from ...results.wording import counted, listed, sentence_case
from ...sweeps.effects import by_combination, chance, figures, label_text, ranked, tolerance, widest_range
from ...sweeps.saved import Sweep
from ...sweeps.unrest import is_unsettled, swings
from .wording import MOST_CASES, amount, apart, between, by_case, outcomes, setting_words

_SIGNIFICANCE = 0.05


def findings(sweep: Sweep) -> list[str]:
    """Return paragraphs: the study's first measure, what moves it, the other measures, then how the runs ended."""
    paragraphs, parts = [], by_case(sweep)
    first, *others = sweep.manifest.measures
    for case, part in parts if len(sweep.results) else ():
        lead = _extremes(part, first)
        causes = " ".join(filter(None, (_causes(part, first), _seeds(part, first), _widest_swing(part, first))))
        if case:
            paragraphs.append(f"On {case}, {lead} {causes}".strip())
        else:
            rest = (sentence_case(_extremes(part, name)) for name in others if figures(part, name).notna().any())
            paragraphs += [sentence_case(lead), causes, *rest]
    if len(parts) > 1 and (more := len(sweep.values("case")) - MOST_CASES) > 0:
        paragraphs.append(f"results.csv has {counted(more, 'more case')}.")
    endings = " ".join(_endings(sweep))
    return [text for text in ([endings, *paragraphs] if sweep.unfinished else [*paragraphs, endings]) if text]


def _extremes(sweep: Sweep, name: str) -> str:
    words, values = measure_words(name), figures(sweep, name).dropna()
    if values.empty:
        return f"no run gave a figure for {words}."
    subject = f"the {words}"
    is_plural = bool({"payments", "losses"} & set(words.split()[:2]))
    verb, ranges = ("are", "range") if is_plural else ("is", "ranges")
    if values.max() - values.min() <= tolerance(sweep, name):
        runs = "the one run" if len(values) == 1 else f"all {len(values):,} runs"
        which = "" if len(values) == len(sweep.results) else " that gave a figure"
        return f"{subject} {verb} {amount(sweep, name, values.mean())} in {runs}{which}."
    means = by_combination(sweep, name, sweep.varied)["mean"].dropna()
    if means.max() - means.min() <= tolerance(sweep, name):
        low, mean, high = apart(sweep, name, (values.min(), values.mean(), values.max()))
        return f"{subject} {verb} {mean} on average, and from {low} to {high} over the seeds."

    def at(level: float, figure: str) -> str:
        tied = means.index[(means - level).abs() <= tolerance(sweep, name)]
        # Name only what the tied combinations share, if that picks out no others.
        shared = [place for place in range(len(sweep.varied)) if len({labels[place] for labels in tied}) == 1]
        alike = sum(all(labels[place] == tied[0][place] for place in shared) for labels in means.index)
        places = shared if alike == len(tied) else range(len(sweep.varied))
        others = "" if alike == len(tied) else f", tied with {counted(len(tied) - 1, 'other')}"
        named = setting_words(sweep, [sweep.varied[place] for place in places], [tied[0][place] for place in places])
        return f"{figure} ({named}{others})"

    p_value = chance(sweep, name)
    doubt = f" Chance alone could give such differences (p = {p_value:.2f})." if p_value > _SIGNIFICANCE else ""
    low, high = map(at, ends := (means.min(), means.max()), apart(sweep, name, ends))
    return f"{subject} {ranges} from {low} to {high}.{doubt}"


def _causes(sweep: Sweep, name: str) -> str:
    idle = [column for column in sweep.varied if not widest_range(sweep, name, column)]
    active = [column for column in ranked(sweep, name) if column not in idle]
    sentences = []
    if len(active) > 1 and not chance(sweep, name) > _SIGNIFICANCE:
        means = by_combination(sweep, name, active[:1])["mean"].dropna().sort_values()
        low, high = (
            f"{figure} ({label_text(sweep, active[0], means.index[end][0])})"
            for end, figure in zip((0, -1), apart(sweep, name, means.iloc[[0, -1]]), strict=True)
        )
        if means.iloc[-1] - means.iloc[0] > tolerance(sweep, name):
            sentences.append(f"The choice of {active[0]} matters most: it moves the mean from {low} to {high}.")
    # A setting whose other values gave no figure has not been shown to be idle.
    if active and idle and figures(sweep, name).notna().all() and not sweep.unfinished:
        sentences.append(f"Changing {listed(idle)} makes no difference to it.")
    return " ".join(sentences)


def _seeds(sweep: Sweep, name: str) -> str:
    values = figures(sweep, name)
    if values.max() - values.min() <= tolerance(sweep, name):
        return ""
    if not sweep.varied or by_combination(sweep, name, sweep.varied)["count"].max() < 2:
        return ""
    if not (widest := widest_range(sweep, name, "seed")):
        return "The seed makes no difference to it."
    distance = amount(sweep, name, widest).replace("%", " percentage points")
    return f"These are means over {counted(len(sweep.values('seed')), 'seed')}, which differ by up to {distance}."


def _widest_swing(sweep: Sweep, name: str) -> str:
    ends = swings(sweep, name)
    if not (widths := ends["high"] - ends["low"]).max() > tolerance(sweep, name):
        return ""
    run = sweep.results.join(ends).iloc[int(widths.argmax())]
    which = setting_words(sweep, sweep.varied, [run[column] for column in sweep.varied])
    span = between(sweep, name, run["low"], run["high"])
    return f"Within one unsettled run{f' ({which})' if which else ''} it swings from {span}."


def _endings(sweep: Sweep) -> list[str]:
    results, sentences = sweep.results, []
    if sweep.unfinished:
        total = counted(len(sweep.manifest.runs), "run")
        sentences.append(f"The sweep is unfinished, with {sweep.unfinished:,} of its {total} to go.")
    if len(results):
        sentences.append(outcomes(sweep))
    if is_unsettled(sweep).any():
        sentences.append("An unsettled run's figures are those of one tick; the plots show how far they swing.")
    if len(broken := results.loc[results["status"].isin(BROKEN)]):
        first = broken.iloc[0]
        sentences.append(f"Run {first['run']}: {first['reason'].rstrip('.')}.")
    if used := int(results["backstop_ticks"].gt(0).sum()):
        sentences.append(f"In {counted(used, 'run')} the operator had to pick what to pay for itself (the backstop).")
    if "optimum" in results:
        if unproved := int((results["optimum_status"].eq(Status.TIME_LIMIT) & results["optimum"].notna()).sum()):
            sentences.append(
                f"For {counted(unproved, 'run')} the planner stopped before proving its plan optimal, "
                "so the true gap may be wider."
            )
        if lacking := int((results["optimum"].isna() & results["social_cost"].notna()).sum()):
            sentences.append(f"For {counted(lacking, 'run')} the planner gave no optimum.")
    return sentences
