"""The demo's buttons. `serve` never has them."""

from typing import Literal, Protocol

from aiohttp import web
from pydantic import BaseModel, ValidationError

from ...schemas.base import Id, Input, explain
from .access import Handler

Action = Literal["rush", "break", "pause", "resume", "slower", "faster"]


class DemoState(BaseModel):
    time: float
    speed: float | None
    """Seconds on the floor for each real one; None at full speed."""
    paused: bool
    finished: bool
    note: str | None = None
    """What the first schedule is waiting for."""


class Controls(Protocol):
    def state(self) -> DemoState: ...

    def press(self, action: Action, machine: str | None) -> str:
        """Returns what to tell the viewer, if anything. Raises ValueError where it cannot be done."""
        ...


class _Press(Input):
    action: Action
    machine: Id | None = None


def press_handler(controls: Controls) -> Handler:
    async def press(request: web.Request) -> web.Response:
        try:
            pressed = _Press.model_validate_json(await request.read())
        except ValidationError as error:
            raise web.HTTPBadRequest(text=explain(error)) from None
        try:
            return web.Response(text=controls.press(pressed.action, pressed.machine))
        except ValueError as error:
            raise web.HTTPConflict(text=str(error)) from None

    return press
