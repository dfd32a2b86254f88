"""What a reader does with a page in the browser."""

from playwright.sync_api import expect

PHONE_WIDTH = 390
_SCROLL_TO_UNDRAWN = """plots => {
  const next = document.querySelector(`${plots}:not(:has(.main-svg))`);
  next?.scrollIntoView();
  return !next;
}"""


def draw_charts(tab, within="body"):
    """Scrolls to each chart until it is drawn, and gives their titles."""
    tab.wait_for_function(_SCROLL_TO_UNDRAWN, arg=f"{within} .plot", polling=100)
    return tab.locator(f"{within} .chart h4").all_text_contents()


def choose(tab, name):
    """Clicks a suspender in the ranking."""
    tab.locator("#ranking").get_by_role("link", name=name, exact=True).click()
    expect_shown(tab, name)


def expect_shown(tab, name):
    expect(tab.locator("article")).to_have_attribute("data-suspender", name)


def ranked(tab):
    """The names that can be seen in the ranking."""
    return tab.locator("#ranking tbody tr:visible th").all_text_contents()


def scrolls_sideways(tab):
    return tab.evaluate("document.documentElement.scrollWidth > innerWidth")
