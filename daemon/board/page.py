"""One schedule as a page that stands alone, drawn by the live board's own code."""

import base64
import hashlib
import html
import json
import re

from ...schemas import Schedule
from .assets import assets, text_of
from .digest import Skimmed, digest_of

_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')


def render_page(schedule: Schedule) -> str:
    """HTML that needs no server and may ask nothing of one. Write it as UTF-8."""
    published = schedule.model_dump_json()
    digest = digest_of(Skimmed.model_validate_json(published), None).model_dump_json()
    # With no '<' in it, no name can end the element that holds it.
    data = f'{{"schedule":{published},"history":[{digest}]}}'.replace("<", "\\u003c")

    # Modules in data: addresses cannot name each other by path, so a map gives them bare names.
    imports = json.dumps({"imports": _modules("saved.js", {})})
    start = 'import "saved.js";'
    styles = [text_of(name) for name in re.findall(r'href="static/(\w+\.css)"', text_of("index.html"))]
    style = "".join(styles).replace("inter.woff2", _address(*assets()["inter.woff2"]))
    policy = (
        f"default-src 'none'; img-src data:; font-src data:; style-src {_hash(style)}; "
        f"script-src data: {_hash(imports)} {_hash(start)}"
    )
    head = (
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f"<title>{html.escape(schedule.shop)} · rebatch</title>\n<style>{style}</style>"
    )
    scripts = (
        f'<script type="application/json" id="saved">{data}</script>\n'
        f'<script type="importmap">{imports}</script>\n<script type="module">{start}</script>'
    )
    page = re.sub(r'<link rel="stylesheet"[^>]*>\n', "", text_of("index.html"))
    page = page.replace("static/logo.svg", _address(*assets()["logo.svg"]))
    parts = {"<title>rebatch</title>": head, '<script type="module" src="static/live.js"></script>': scripts}
    return re.sub("|".join(map(re.escape, parts)), lambda match: parts[match[0]], page)


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """The addresses of a module and of all that it imports."""
    if name not in found:
        source = text_of(name)
        found[name] = _address(_IMPORT.sub(r'from "\1"', source).encode(), "text/javascript")
        for imported in _IMPORT.findall(source):
            _modules(imported, found)
    return found


def _address(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
