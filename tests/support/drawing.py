"""Results of every kind to plot and report on, each made once, and ways to read figures and pages."""

from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

from grids import FUTURES, small_case
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from gridmarket.experiments import Market, evaluate, load_case, plan, run
from gridmarket.network import Bus, Case, DemandBid, Generator, Line, Link, Period, Policy, Profile, Storage

ODD_NAMES = {
    "A2": "$x$",
    "T2": "<b>",
    "B1": "=1+1",
    "A": "$\\no$",
    "T": "<i>T",
    "2": "a&b",
    "peak": "$p$",
    "calm": "_a",
}


def _oddly_named():
    case = replace(load_case("two-bus"), name="<script>$", scenarios=FUTURES, description="<u>")

    def renamed(record):
        return replace(record, **{key: ODD_NAMES[text] for key, text in vars(record).items() if text in ODD_NAMES})

    tables = ("buses", "generators", "lines", "periods", "scenarios")
    return replace(case, **{table: tuple(map(renamed, getattr(case, table))) for table in tables})


def _in_first_tick():
    market = Market("two-bus")
    for _ in range(10):
        market.step_round()
    return market.result()


def _one_bus(*candidates, **more):
    return small_case([1], [Generator("G", "A", "1", 100, 10), *candidates], **more)


def staged_case(**more):
    """Return stages of 5, 15 and 3 years, each with a block of two days in uneven steps and a block of one day."""
    steps = {"long": [(6, 0.5, 0), (12, 0.8, 1), (10, 1, 0), (14, 0.7, 0.9), (6, 0.9, 0)]}  # hours, load, sun
    steps["short"] = [(8, 0.4, 0), (8, 0.6, 1), (8, 0.7, 0.1)]
    rows = [(f"{block}{n}", block, *step) for block, own in steps.items() for n, step in enumerate(own, start=1)]
    names, _, _, load, sun = zip(*rows, strict=True)
    fields = {
        "buses": (
            Bus("north", 0.2, zone="N", profile="load"),
            Bus("south", 0.6, zone="S", profile="load"),
            Bus("isle", 0.2, zone="S", profile="load"),
        ),
        "generators": (
            Generator("Coal", "A", "north", 150, 20, technology="coal", co2_t_per_mwh=1.0),
            Generator("Gas", "A", "south", 170, 60, technology="gas", co2_t_per_mwh=0.4),
            Generator("Sun", "B", "south", 2, 0, 150_000, technology="solar", profile="sun", count=100, lifetime=20),
        ),
        "lines": (Line("AC", "", "north", "south", 0.1, 50, count=2),),
        "storage": (
            Storage("Pond", "", "north", 10, 100, initial_mwh=30),
            Storage("Cell", "C", "south", 5, 40, 20_000, 0.9, 0.9, technology="battery", count=4, lifetime=20),
        ),
        "links": (Link("DC", "C", "isle", "south", 10, reverse_mw=25, efficiency=0.95, count=2),),
        "periods": tuple(
            Period(year, name, hours * {"long": 100, "short": 165}[block], mw, block, hours)
            for year, mw in ((2030, 200), (2035, 230), (2050, 260))
            for name, block, hours, *_ in rows
        ),
        "profiles": (Profile("load", names, load), Profile("sun", names, sun)),
        "demand_bids": (DemandBid("Mill", 0.1, 300),),
        "policy": (Policy(2030, 10), Policy(2035, 20, 650_000), Policy(2050, 0, None, 0.4, "S")),
        "end_year": 2052,
    }
    return Case("staged", 0.05, **fields | more)


STAGED_PLAN = {f"Sun-{n}": 2030 if n <= 37 else 2035 for n in range(1, 91)} | {"Cell-1": 2030, "Cell-2": 2050}

RESULTS = {
    "converged": lambda: run("two-bus", compare=True),
    "one tick": lambda: run("two-bus", max_ticks=1),
    "clock": lambda: run("two-bus", preset="informed"),
    "outages": lambda: run("two-bus", contingencies="lines", max_ticks=2),
    "odd names": lambda: run(_oddly_named(), max_ticks=2),
    "infeasible": lambda: run("two-bus", contingencies="all", transmission=False),
    "search failed": lambda: run("two-bus", backstop=False, max_rounds=2, max_loops=2),
    "tick 0": lambda: Market("two-bus").result(),
    "first tick": _in_first_tick,
    "no candidates": lambda: run(_one_bus(loads=[50, 60])),
    "one year": lambda: run(_one_bus(Generator("N", "B", "1", 30, 20, investment_cost=1e5), loads=[120])),
    "insecure": lambda: evaluate("two-bus", contingencies="lines"),
    "secure": lambda: evaluate("two-bus", {"B1": 2}),
    "capped": lambda: evaluate("two-bus", {"B1": 3}, max_unserved_mwh=50_000),
    "optimal": lambda: plan("two-bus"),
    "staged": lambda: evaluate(staged_case(), STAGED_PLAN),
    "staged futures": lambda: evaluate(staged_case(scenarios=FUTURES), STAGED_PLAN),
    "staged market": lambda: run(staged_case(), max_ticks=2, max_rounds=20, compare=True),
    "30 buses": lambda: evaluate("ieee30", {"A3": 1, "B3": 1, "B1": 2, "A1": 2, "B7": 5, "T1": 3, "T5": 4}),
}


@cache
def result_of(kind):
    return RESULTS[kind]()


def changed(result, tables=None, **summary):
    """Return a result with some tables and keys of its summary replaced."""
    return replace(result, summary=result.summary | summary, tables=result.tables | (tables or {}))


def drawn(figure, gid):
    return figure.findobj(lambda artist: artist.get_gid() == gid)


def visible_texts(figure):
    """Return each text that is drawn, as the reader sees it, with its box in pixels."""
    seen, canvas = [], FigureCanvasAgg(figure)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for text in figure.findobj(Text):
        text.draw = lambda renderer, text=text: seen.append(text) if text.get_visible() and text.get_text() else None
    canvas.draw()
    return [(text.get_text().replace(r"\$", "$").replace("\u200b", ""), text.get_window_extent()) for text in seen]


def words(figure):
    return " | ".join(text for text, _ in visible_texts(figure))


class Page(HTMLParser):
    """A page's tags, the addresses it refers to, and the text and table rows of each section."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text, self.rows = set(), [], {"": ""}, {}
        self._section, self._in_cell = "", False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.tags.add(tag)
        self.addresses += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "section":
            self._section = attributes["id"]
            self.text[self._section] = ""
        elif tag == "tr":
            self.rows.setdefault(self._section, []).append([])
        elif tag in ("td", "th"):
            self._in_cell = True
            self.rows[self._section][-1].append("")

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")
        self._section = "" if tag == "section" else self._section

    def handle_data(self, data):
        self.text[self._section] += data
        if self._in_cell:
            self.rows[self._section][-1][-1] += data

    def row(self, section, first, below=0):
        rows = self.rows[section]
        return rows[[row[0] for row in rows].index(first) + below]
