"""Imported once by the process that daemons are forked from, so that each starts with its kernels loaded."""

from rebatch.cli.commands import serve  # noqa: F401
from rebatch.daemon import http  # noqa: F401
from rebatch.daemon.bus import kafka  # noqa: F401
from rebatch.engine import solve
from rebatch.schemas import Problem
from rebatch.schemas.decoding import decode_event
from tests.daemon.traffic import definition, order

_shop, _order = (decode_event(value).data for value in (definition("warm"), order("warm", "a")))
solve(Problem(now="2027-01-04T08:00:00Z", shop=_shop, orders=[_order]), iterations=1)
