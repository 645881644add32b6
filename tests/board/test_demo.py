import asyncio
import os
import pty
import re
import signal
import socket
import sys
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from rebatch.cli import main
from rebatch.cli.demo.controls import DemoControls
from rebatch.sim import load_workload
from rebatch.sim.floor import Floor

SMALL = ["press-line", "--orders", "8", "--budget", "0.005"]


@asynccontextmanager
async def on_a_terminal(*arguments):
    """Gives the process, and a function that reads its output up to a pattern."""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", "import sys, rebatch.cli; sys.exit(rebatch.cli.main())", "demo", *arguments]
    process = await asyncio.create_subprocess_exec(*command, stdout=theirs, stderr=theirs)
    output = bytearray()
    asyncio.get_running_loop().add_reader(ours, lambda: output.extend(os.read(ours, 65536)))

    async def read_until(pattern):
        for _ in range(3000):
            if match := re.search(pattern, output.decode(errors="replace")):
                return match[0]
            await asyncio.sleep(0.1)
        pytest.fail(f"never printed {pattern}: {output[-2000:]}")

    try:
        yield process, read_until
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()
        asyncio.get_running_loop().remove_reader(ours)
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("flags", [["--no-board"], ["--http", "0"]])
def test_without_a_terminal_it_runs_to_its_end_and_reports(flags, capsys):
    assert main(["demo", *SMALL, *flags]) == 0
    printed = capsys.readouterr()
    assert "every order was finished exactly once" in printed.out
    assert "Orders closed: 8 of 8" in printed.err
    assert ("The board is at http://127.0.0.1:" in printed.out) == ("--no-board" not in flags)


def test_mistakes_are_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["demo", *SMALL, "--http", str(taken.getsockname()[1])]) == 2
    assert "name another with --http" in capsys.readouterr().err
    assert main(["demo", "pres-line"]) == 2
    assert "did you mean 'press-line'" in capsys.readouterr().err


@pytest.mark.asyncio(loop_scope="module")
async def test_its_buttons_reach_the_floor_and_the_board_outlives_the_run(page):
    async with on_a_terminal(*SMALL, "--http", "0", "--speed", "1") as (process, read_until):
        await page.goto(await read_until(r"http://127\.0\.0\.1:\d+/"))
        await expect(page.locator("#machines")).to_contain_text("press", timeout=300_000)
        await page.get_by_role("button", name="Rush order").click()
        await expect(page.locator("#change-list")).to_contain_text("Order RUSH-1 placed")
        await page.get_by_text("Change", exact=True).click()
        await page.get_by_role("button", name="Report downtime").click()
        await page.get_by_role("button", name="See what it does").click()
        await expect(page.locator("#trial")).to_contain_text(re.compile(r"\d orders? slip"))
        await expect(page.get_by_role("button", name="Confirm")).to_be_disabled()
        await page.get_by_role("button", name="Discard").click()
        await page.get_by_role("button", name="Break a machine").click()
        await expect(page.locator("#change-list")).to_contain_text("Downtime on press")
        await expect(page.locator("#machines")).to_contain_text("Down")
        await page.get_by_role("button", name="Break a machine").click()
        await expect(page.locator("#toast")).to_contain_text("down already")

        await page.get_by_role("button", name="Faster").click(click_count=10)
        await read_until("the board stays until Ctrl-C")
        await read_until(r"9 orders in (?s:.*)exactly once")
        await expect(page.locator("#late-list")).to_have_text("No open orders")
        await expect(page.get_by_role("button", name="Rush order")).to_be_disabled()
        process.send_signal(signal.SIGINT)
        assert await process.wait() == 0


def test_the_pace_can_be_changed_and_a_closed_plant_is_hurried():
    floor = Floor(load_workload("press-line").varied(orders=1))
    controls = DemoControls(floor, 120)
    controls.press("slower", None)
    assert controls.pace() == 60
    controls.press("pause", None)
    assert controls.pace() == 0
    controls.press("resume", None)
    midnight = floor.now + 18 * 3600
    while floor.now < midnight:
        floor.advance(midnight)
    assert controls.pace() > 6 * 3600
