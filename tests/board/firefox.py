"""Firefox, driven over WebDriver BiDi. Playwright drives only a build of its own."""

import asyncio
import json
import os
import re
import shutil
from contextlib import asynccontextmanager
from itertools import count

import aiohttp

# The browser must not go looking for its maker's servers. The board's address needs no name looked up.
_PREFERENCES = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.disabledForTesting": True,
    "datareporting.policy.dataSubmissionEnabled": False,
    "browser.safebrowsing.update.enabled": False,
}


class Tab:
    def __init__(self, socket):
        self._socket, self._ids, self._context = socket, count(1), None
        self.errors = []

    async def open(self, address):
        await self._call("session.new", capabilities={})
        await self._call("session.subscribe", events=["log.entryAdded"])
        self._context = (await self._call("browsingContext.getTree"))["contexts"][0]["context"]
        await self._call("browsingContext.navigate", context=self._context, url=address, wait="complete")

    async def evaluate(self, expression):
        """The value must be one that JSON can hold."""
        script = f"(async () => JSON.stringify(await ({expression}) ?? null))()"
        target = {"context": self._context}
        answer = await self._call("script.evaluate", expression=script, target=target, awaitPromise=True)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    async def click(self, x, y):
        moves = [{"type": "pointerMove", "x": round(x), "y": round(y)}]
        moves += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        mouse = {"type": "pointer", "id": "mouse", "actions": moves}
        await self._call("input.performActions", context=self._context, actions=[mouse])

    async def _call(self, method, **parameters):
        await self._socket.send_json({"id": next(self._ids), "method": method, "params": parameters})
        while (message := await self._socket.receive_json(timeout=60))["type"] == "event":
            if message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]


@asynccontextmanager
async def firefox(profile):
    path = os.environ.get("REBATCH_FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
    assert path, "This test needs Firefox: install it, or give its path in REBATCH_FIREFOX"
    lines = [f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _PREFERENCES.items()]
    (profile / "user.js").write_text("".join(lines))
    arguments = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    process = await asyncio.create_subprocess_exec(
        path,
        *arguments,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
        env=os.environ | {"HOME": str(profile)},
    )
    try:
        async with asyncio.timeout(120):
            while not (listening := re.search(r"ws://\S+", line := (await process.stderr.readline()).decode())):
                assert line, "Firefox ended before it listened"
        async with aiohttp.ClientSession() as client, client.ws_connect(f"{listening[0]}/session") as socket:
            yield Tab(socket)
    finally:
        if process.returncode is None:
            process.terminate()
        await process.communicate()
