"""Results of every kind to plot and report on, each made once, and ways to read figures and pages."""

from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

from grids import FUTURES, small_case
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from gridmarket.experiments import Market, evaluate, load_case, plan, run
from gridmarket.network import Generator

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
