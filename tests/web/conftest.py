"""A real Chromium, with made-up cameras and microphones."""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_S = 40
AXE = Path(__file__).parents[2] / "web/pages/node_modules/axe-core/axe.min.js"
MADE_UP_DEVICES = [
    "--disable-background-networking",
    "--use-fake-device-for-media-stream",
    "--use-fake-ui-for-media-stream",
    "--allow-loopback-in-peer-connection",
]

expect.set_options(timeout=PATIENCE_S * 1000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    # WebGL in software, for machines without a graphics card.
    arguments = ["--enable-unsafe-swiftshader", *MADE_UP_DEVICES]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=arguments)


@pytest.fixture
def visit(browser):
    """Opens a URL in a browser of its own. Drawing a map in software is slow, so few tests do.

    The test fails if a page throws, breaks its security policy, or asks another origin.
    """
    faults = []
    with ExitStack() as opened:

        def open_page(url, *, with_map=False, **options):
            origin = "/".join(url.split("/")[:3])
            options.setdefault("viewport", {"width": 1280, "height": 760})
            context = opened.enter_context(browser.new_context(**options))
            context.set_default_timeout(PATIENCE_S * 1000)
            own = (f"{origin}/", f"blob:{origin}/", "data:")
            context.on(
                "request", lambda asked: asked.url.startswith(own) or faults.append(asked.url)
            )
            context.on("weberror", lambda thrown: faults.append(thrown.error))
            context.on(
                "console", lambda said: "Content Security" in said.text and faults.append(said.text)
            )
            if not with_map:
                context.add_init_script("HTMLCanvasElement.prototype.getContext = () => null")
            page = context.new_page()
            page.goto(url)
            return page

        yield open_page
    assert not faults


@pytest.fixture(scope="session")
def serious_faults():
    """What axe finds on a page."""

    def find(page):
        page.evaluate(AXE.read_text())
        return [
            (found["id"], [node["html"][:200] for node in found["nodes"]])
            for found in page.evaluate("axe.run()")["violations"]
            if found["impact"] in ("serious", "critical")
        ]

    return find
