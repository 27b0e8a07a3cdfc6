"""The app as a user works it, through Playwright."""

import re

from gridmarket.experiments.labels import choice_label, label

VIEWS = {
    "Grid": ".gm-ready",
    "Rounds": ".gm-signals h4",
    "Firms": ".gm-firm h4",
    "Scorecard": ".gm-scorecard h4",
    "Dispatch": ".gm-stages h4",
    "History": ".gm-profits h4",
}
PROJECTOR, PHONE = {"width": 1024, "height": 768}, {"width": 390, "height": 844}


class Tab:
    """A browser tab, and the user's moves in it. Without an address, it opens the command's case."""

    def __init__(self, context, url, address=None, size=None):
        self.page, self.url = context.new_page(), url
        self.page.set_viewport_size(size or {"width": 1366, "height": 768})
        self.page.goto(f"{url}/{address or ''}")
        if address is None:
            self.page.locator(".gm-hero .gm-primary").click()
            self.shows(".gm-status", "Tick 0: ready")

    def expect(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def shows(self, selector, *texts):
        for text in texts:
            self.expect(f"{selector} >> nth=0").to_contain_text(text, use_inner_text=True)

    def address(self, pattern):
        """Wait for the page's address to hold a pattern, and return the match."""
        self.page.wait_for_url(re.compile(pattern))
        return re.search(pattern, self.page.url)

    def click(self, words):
        self.page.get_by_role("button", name=re.compile(rf"^\W*{re.escape(words)}\W*$")).first.click()

    def choose(self, words, value):
        self.page.locator(".v-select").filter(has=self.page.get_by_text(words, exact=True)).click()
        self.page.locator(".menuable__content__active").get_by_text(value, exact=isinstance(value, str)).click()
        self.expect(".menuable__content__active").to_have_count(0)

    def type(self, words, text):
        self.page.get_by_label(words, exact=True).fill(text)

    def slide(self, words, position):
        self.page.get_by_role("slider", name=words).fill(str(position))

    def set(self, name, value=None, group=None, applied_to=None):
        """Change a setting in the panel, which is opened if need be. A switch takes no value."""
        if not self.page.locator(".gm-settings").count():
            self.click("Settings")
        if group:
            self.choose("More settings", group)
        if applied_to:
            self.choose("Applied to", applied_to)
            self.shows(".gm-fields", f"firms.{applied_to.removeprefix('firm ')}.{name}")  # the fields are made anew
        if value is None:
            self.page.get_by_text(label(name), exact=True).click()
        elif choice_label(name, value) != value:
            self.choose(label(name), choice_label(name, value))
        else:
            self.type(label(name), value)

    def pictures(self):
        """Wait for the view's pictures, and return them."""
        self.expect(".gm-drawing").to_have_count(0)
        self.expect(".gm-failure").to_have_count(0)
        return [image.get_attribute("src") for image in self.page.locator(".gm-picture img").all()]

    def spot(self, text):
        """Return where on the screen the map draws the bus, plant or load whose tip opens with this text."""
        self.page.locator(".gm-ready .gm-canvas").scroll_into_view_if_needed()
        return self.page.locator(".gm-ready .gm-canvas").evaluate(
            """(canvas, text) => {
                const node = canvas.chart.getOption().series[0].data.find((n) => n.tip?.startsWith(`<b>${text}</b>`));
                const [x, y] = canvas.chart.convertToPixel({seriesIndex: 0}, [node.x, node.y]);
                const box = canvas.getBoundingClientRect();
                return [box.left + x, box.top + y];
            }""",
            text,
        )

    def overflow(self):
        """Return what sticks out at the side of the window, other than inside a table that scrolls by itself."""
        return self.page.evaluate(
            """() => [...document.querySelectorAll(".gm-page *")].filter((part) => {
                const box = part.getBoundingClientRect();
                const isOut = box.width > 0 && (box.right > innerWidth + 1 || box.left < -1);
                return isOut && !part.parentElement.closest(".gm-scroll, .gm-canvas, .gm-chart, .v-input, .v-btn");
            }).map((part) => part.outerHTML.slice(0, 120))"""
        )

    def tour(self, check=lambda: None):
        """Open every view, and return all their text."""
        text = ""
        for view, last_part in VIEWS.items():
            self.click(view)
            self.expect(f"{last_part} >> nth=0").to_be_visible()
            self.pictures()
            self.expect(".gm-error").to_have_count(0)
            check()
            text += self.page.locator(".gm-app").inner_text()
        return text
