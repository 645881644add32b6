"""How smoothly the board draws a large plan in Chromium. Run it from the checkout: python -m benchmarks.board"""

import argparse
import asyncio
import random
import statistics
from collections.abc import Awaitable

from rebatch.daemon.bus.memory import MemoryBus
from rebatch.schemas import Schedule
from tests.board.rig import at, chromium, operation, publish, schedule, serving

DAY, OPEN = 1440, 960
# Frames are timed from outside the board's code, so that the browser's own painting counts too.
FRAMES = """async ([action, count]) => {
  const { gantt } = (await import("./static/live.js")).board;
  const gaps = [];
  let last = await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < count; frame++) {
    const forth = Math.floor(frame / 20) % 2 ? -1 : 1;
    if (action === "pan") gantt.view.pan(6 * forth);
    if (action === "zoom") gantt.view.zoom(1.12 ** forth, 300);
    gantt.redraw();
    const now = await new Promise(requestAnimationFrame);
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}"""


def with_nights(working_minutes: int) -> int:
    days, minutes = divmod(working_minutes, OPEN)
    return days * DAY + minutes


def large_plan(size: int, machines: int, revision: int) -> Schedule:
    """Orders of five steps, with set-ups and nights. Each revision shifts most bars and moves a few."""
    dice, free, work = random.Random(1), [0] * machines, []
    for order in range(size // 5):
        ready, family = 0, f"family-{dice.randrange(8)}"
        for step, machine in enumerate(sorted(dice.sample(range(machines), 5), key=free.__getitem__), 1):
            start = max(ready, free[machine] + 10)
            ready = free[machine] = start + dice.randint(20, 90) + (revision * 7 % 40 if order < 4 else 0)
            setup, times = at(with_nights(start - 10)), (with_nights(start), with_nights(ready))
            terms = {"step": step, "family": family, "setup_start": setup, "moved": order % 100 == revision}
            work.append(operation(f"A-{order:04}", f"machine-{machine + 1}", *times, **terms))
    nights = [{"start": at(day + OPEN), "end": at(day + DAY)} for day in range(0, with_nights(max(free)), DAY)]
    return schedule(
        work,
        revision=revision,
        late={f"A-{order:04}": "It waits behind other orders." for order in range(0, size // 5, 10)},
        machines=[{"id": f"machine-{n + 1}", "group": f"cell-{n // 3 + 1}", "closed": nights} for n in range(machines)],
        changes={"moved": sum(item["moved"] for item in work)},
    )


async def main(size: int, machines: int, frames: int) -> None:
    plans = [large_plan(size, machines, revision) for revision in range(1, 12)]
    bus = MemoryBus()
    await publish(bus, plans[0])
    async with serving(bus) as url, chromium() as browser:
        page = await browser.new_page(viewport={"width": 1920, "height": 1080})
        tools = await page.context.new_cdp_session(page)
        await tools.send("Performance.enable")
        await page.goto(url)
        await page.wait_for_selector("#machines a")

        async def thread_seconds() -> float:
            metrics = (await tools.send("Performance.getMetrics"))["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

        async def measure(name: str, run: Awaitable[list[float]]) -> None:
            before, gaps = await thread_seconds(), await run
            work = 1000 * (await thread_seconds() - before) / len(gaps)
            rate, slow = 1000 / statistics.mean(gaps), statistics.quantiles(gaps, n=20)[-1]
            print(f"| {name} | {rate:.0f} | {slow:.0f} ms | {work:.1f} ms |")

        async def pan_through_revisions() -> list[float]:
            gaps = []
            for plan in plans[1:]:
                await publish(bus, plan)
                gaps += await page.evaluate(FRAMES, ["pan", 60])
            await page.wait_for_selector(f".figure:last-child strong:text-is('{plans[-1].revision}')")
            return gaps

        subject = f"{len(plans[0].operations):,} operations on {machines} machines"
        print(f"| {subject} | Frames a second | 95% of frames within | The page's CPU for a frame |\n|---|---|---|---|")
        await measure("Panning the opening view", page.evaluate(FRAMES, ["pan", frames]))
        await page.get_by_role("button", name="All", exact=True).click()
        await measure("Panning with the whole plan in view", page.evaluate(FRAMES, ["pan", frames]))
        await measure("Zooming between the two", page.evaluate(FRAMES, ["zoom", frames]))
        await page.get_by_role("button", name="Now").click()
        await measure("Panning, with a revision every 60 frames", pan_through_revisions())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, default=10_000)
    parser.add_argument("--machines", type=int, default=88, help="at least 5")
    parser.add_argument("--frames", type=int, default=120)
    given = parser.parse_args()
    asyncio.run(main(given.operations, given.machines, given.frames))
