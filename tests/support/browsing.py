"""The app as a user works it, through Playwright."""

import re

VIEWS = {
    "Market": ".gm-prices",
    "Scorecard": ".gm-scorecard",
    "Dispatch and mix": ".gm-stages",
    "ISO": ".gm-signals",
    "What this firm sees": ".gm-firm",
    "History and profits": ".gm-profits",
}


class Tab:
    """A browser tab, and the user's moves in it."""

    def __init__(self, context, url):
        self.page = context.new_page()
        self.page.goto(url)
        self.shows(".gm-status", "Tick 0: ready")

    def expect(self, selector):
        from playwright.sync_api import expect

        return expect(self.page.locator(selector))

    def shows(self, selector, *texts):
        for text in texts:
            self.expect(f"{selector} >> nth=0").to_contain_text(text, use_inner_text=True)

    def click(self, label):
        self.page.get_by_role("button", name=re.compile(rf"{label}\s*$")).click()

    def choose(self, label, value):
        self.page.locator(".v-select").filter(has=self.page.get_by_text(label, exact=True)).click()
        self.page.locator(".menuable__content__active").get_by_text(value, exact=True).click()
        self.expect(".menuable__content__active").to_have_count(0)

    def type(self, label, text):
        self.page.get_by_label(label, exact=True).fill(text)

    def slide(self, label, position):
        self.page.get_by_role("slider", name=label).fill(str(position))

    def pictures(self):
        """Wait for the view's pictures, and return them."""
        self.expect(".gm-drawing").to_have_count(0)
        self.expect(".gm-failure").to_have_count(0)
        return [image.get_attribute("src") for image in self.page.locator(".gm-picture img").all()]

    def tour(self):
        """Open every view, and return all their text."""
        text = ""
        for view, last_part in VIEWS.items():
            self.click(view)
            self.expect(f"{last_part} h4 >> nth=0").to_be_visible()
            self.pictures()
            self.expect(".gm-error").to_have_count(0)
            text += self.page.locator(".gm-app").inner_text()
        return text
