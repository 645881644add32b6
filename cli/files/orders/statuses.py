"""What the words in a status column mean."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Literal, get_args

from ....schemas.base import suggest
from ...terminal import counted
from ..cells import fold
from ..errors import FileError
from ..header_aliases import names
from ..table import Table

ORDER_IS_OVER = "order is over"
"""The key that marks a row whose status is about its whole order, even where the row is one operation."""
Status = Literal["cancelled", "finished", "held", "started", "paused", "open"]
"""Where a cell holds several, the first of these counts."""

_WORDS: dict[Status, str] = {
    "cancelled": """
        cancelled, canceled, cancel, deleted, void, voided, simulated, deletion flag, marked for deletion, storniert,
        gelöscht, abgebrochen, annulé, annulée, cancelado, cancelada, anulado, annullato, geannuleerd, 已取消
    """,
    "finished": """
        closed, complete, completed, finished, done, shipped, delivered, invoiced, ended, to close, produced,
        technically completed, technically complete, finally confirmed, fully confirmed, reported as finished,
        erledigt, abgeschlossen, abzuschließen, technisch abgeschlossen, fertig, beendet, geliefert, terminé, terminée,
        fait, clôturé, à clôturer, cerrado, cerrada, por cerrar, terminado, terminada, finalizado, completado, hecho,
        listo para cerrar, chiuso, completato, concluído, gereed, voltooid, 完成, 已完成, 完了
    """,
    "held": "hold, on hold, held, stopped, suspended, locked, gesperrt, angehalten, suspendu, detenido, sospeso",
    "started": """
        started, running, in progress, in process, progress, work in progress, wip, in production, in work, begun,
        in bearbeitung, in arbeit, gestartet, begonnen, en cours, en proceso, en progreso, en curso, in corso, 进行中
    """,
    "paused": "paused, interrupted, partially confirmed, partially completed, partial, unterbrochen, pausiert",
    "open": """
        open, new, active, created, draft, planned, firm planned, firm, firmed, released, partially released, scheduled,
        confirmed, approved, submitted, not started, pending, ready, to do, waiting, queued, blocked, estimated,
        waiting for another WO, waiting for components, waiting another operation, material transferred,
        partially transferred, stock reserved, stock partially reserved, partially delivered, late, overdue, offen,
        eröffnet, entwurf, geplant, fest geplant, freigegeben, bestätigt, bereit, ouvert, brouillon, confirmé, planifié,
        lancé, prêt, abierto, borrador, confirmado, planificado, liberado, pendiente, aperto, bozza, confermato
    """,
}
# SAP lists an order's system statuses side by side, in English or in German.
_SAP_CODES: dict[Status, str] = {
    "cancelled": "DLFL DLT NCMP LÖVM LOEVM LÖKZ",
    "finished": "TECO CLSD DLV CNF TABG ABGS GLFT RÜCK RUECK",
    "held": "LKD SPER",
    "started": "PCNF TRÜC",
    "open": "CRTD REL PREL PDLV EROF FREI TFRE TGLI",
}
_BY_WORD: dict[str, Status] = {fold(word): status for status, words in _WORDS.items() for word in names(words)}
_BY_CODE: dict[str, Status] = {fold(code): status for status, codes in _SAP_CODES.items() for code in codes.split()}
_ENDS_ORDER = re.compile(r"\b(TECO|CLSD|DLV|TABG|ABGS|GLFT)\b")
KNOWN_WORDS = (*_BY_WORD, *_BY_CODE)
_MOST_NAMED = 20


def read_statuses(table: Table, taught: Mapping[str, str]) -> None:
    """Replaces each word by its `Status`, and notes those that are not understood."""
    for word, meaning in taught.items():
        if meaning not in get_args(Status):
            raise FileError(f"--status {word}: {meaning!r} is not a meaning; {suggest(meaning, get_args(Status))}")
    own = {fold(word): meaning for word, meaning in taught.items()}
    for field in ("status", "step_status"):
        if field not in table.columns:
            continue
        counts = Counter(row.values[field] for row in table.rows if field in row.values)
        meanings = {text: _meaning(text, own) for text in counts}
        for row in table.rows:
            if meaning := meanings.get(text := row.values.pop(field, None)):
                row.values[field] = meaning
                if meaning == "finished" and _ENDS_ORDER.search(text):
                    row.values[ORDER_IS_OVER] = True
        if unknown := [(text, count) for text, count in counts.most_common() if not meanings[text] and fold(text)]:
            listed = ", ".join(f"{text[:50]!r} ({counted(count, 'row')})" for text, count in unknown[:_MOST_NAMED])
            table.notes.append(
                f"under {table.headers[field]!r}, not understood and so taken as open: {listed}"
                f"{', ...' * (len(unknown) > _MOST_NAMED)}; "
                f'say what one means as in --status "{unknown[0][0][:50]}=finished"'
            )


def _meaning(text: str, own: Mapping[str, str]) -> str | None:
    key = fold(text)
    if whole := own.get(key) or _BY_WORD.get(key.strip("0123456789")):
        return whole
    codes = [fold(code) for code in re.findall(r"\w+", text)]
    if len(codes) > 1 and not text.isupper():  # a phrase, such as 'not TECO yet'
        return None
    found = {own.get(code) or _BY_CODE.get(code) for code in codes}
    return next((status for status in get_args(Status) if status in found), None)
