"""Opening the board in a page, and finding its bars."""

from contextlib import asynccontextmanager

from playwright.async_api import expect

from rebatch.daemon.bus.memory import MemoryBus
from tests.board.rig import publish, serving

# A point above the text of an operation's bar, at a time or else near its end, and the colour drawn there.
LOCATE = """async ([module, key, time]) => {
  const { board } = await import(module);
  // A change of size is drawn after its frame's callbacks, so one frame is not enough.
  await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
  const operation = board.plan.operations.get(key);
  const canvas = document.getElementById("gantt");
  const { view } = board.gantt;
  const x = time ? view.x(time) : view.x(operation.end) - 8;
  const y = canvas.clientHeight - view.height + operation.y + 5 - view.scroll;
  const drawn = [...canvas.getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3);
  const colour = "#" + drawn.map((part) => part.toString(16).padStart(2, "0")).join("");
  const frame = canvas.getBoundingClientRect();
  return { x: frame.left + x, y: frame.top + y, shown: colour === operation.colour };
}"""


def module_of(page):
    return "saved.js" if page.url.startswith("file:") else "./static/live.js"


async def view_of(page):
    script = "async (module) => ({ ...(await import(module)).board.gantt.view, timeline: null })"
    return await page.evaluate(script, module_of(page))


async def bar(page, order, step=1, time=None):
    return await page.evaluate(LOCATE, [module_of(page), f"1/{step}/{order}", time and time.timestamp()])


async def is_shown(page, order, step=1):
    return (await bar(page, order, step))["shown"]


async def click(page, order, step=1):
    point = await bar(page, order, step)
    await page.mouse.click(point["x"], point["y"])


@asynccontextmanager
async def showing(page, *schedules, view="", **options):
    bus = MemoryBus()
    for revised in schedules:
        await publish(bus, revised)
    async with serving(bus, **options) as url:
        await page.goto(f"{url}/{view}")
        await expect(page.locator("#clock")).not_to_be_empty()
        yield bus


async def written(page):
    """The texts that the canvas draws in its next frame."""
    script = """async (module) => {
      const texts = [];
      const context = document.getElementById("gantt").getContext("2d");
      context.fillText = (text) => texts.push(text);
      (await import(module)).board.gantt.restyle();
      delete context.fillText;
      return texts;
    }"""
    return await page.evaluate(script, module_of(page))
