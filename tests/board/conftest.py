import pytest_asyncio
from playwright.async_api import expect

from tests.board.rig import chromium

expect.set_options(timeout=30_000)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with chromium() as browser:
        yield browser


@pytest_asyncio.fixture(loop_scope="module")
async def new_page(browser):
    """In a zone that no shop has. Script errors, dialogs, refused sources and other hosts fail the test."""
    contexts, faults = [], []
    own = ("http://127.0.0.1:", "https://127.0.0.1:", "data:", "file:")

    async def open_one(width=1300, height=760, **options):
        usual = {"timezone_id": "Pacific/Chatham", "reduced_motion": "reduce"}
        contexts.append(await browser.new_context(viewport={"width": width, "height": height}, **usual, **options))
        page = await contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss())[1])
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        return page

    yield open_one
    for context in contexts:
        await context.close()
    assert faults == []


@pytest_asyncio.fixture(loop_scope="module")
async def page(new_page):
    return await new_page()
