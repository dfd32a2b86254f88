import pytest
from playwright.sync_api import expect, sync_playwright

from spanwatch.assess.snapshot import read_status
from tests.support.pages import marked_up_bridge
from tests.support.servers import program

_PATIENCE_MS = 90_000
_NO_BACKGROUND_WORK = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


@pytest.fixture(scope="session")
def marked_up(tmp_path_factory):
    """The configuration of an assessed bridge. Tests leave it as it is."""
    return marked_up_bridge(tmp_path_factory.mktemp("marked-up"))


@pytest.fixture(scope="session")
def marked_up_status(marked_up):
    return read_status(marked_up)


# Not for the session: Playwright's event loop would stay running under other tests.
@pytest.fixture(scope="module")
def window():
    """Shared, as a new one costs seconds."""
    path = program("chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_NO_BACKGROUND_WORK)
        window = browser.new_context()
        window.new_page()  # or it would close with its last tab
        yield window


@pytest.fixture
def faults():
    """What the browser complained of or asked another place for. It must end empty."""
    found = []
    yield found
    assert found == []


@pytest.fixture
def visit(window, faults):
    """Opens a file or an address in a new tab."""
    tabs = []

    def open_tab(place, width=1280, *, scripts=True):
        url = place if isinstance(place, str) else place.as_uri()
        own = (url.partition("#")[0], "data:", "blob:")
        tab = window.new_page()
        if not scripts:
            session = window.new_cdp_session(tab)
            session.send("Emulation.setScriptExecutionDisabled", {"value": True})
        tab.set_viewport_size({"width": width, "height": 800})
        tabs.append(tab)
        tab.set_default_timeout(_PATIENCE_MS)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and faults.append(line.text))
        tab.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        tab.goto(url)
        return tab

    yield open_tab
    for tab in tabs:
        tab.close()
