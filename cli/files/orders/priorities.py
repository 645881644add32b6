"""A `Priority` column as order weights."""

from ..cells import BadCell, Undecided, fold
from ..header_aliases import names
from ..numbers import Numbers
from ..table import Fault, Table

_WORDS = {
    0.5: "low, lowest, very low, minor, niedrig, gering, basse, faible, baja, bassa, baixa, laag",
    1.0: "normal, medium, med, standard, regular, not urgent, mittel, normale, moyenne, media, normaal",
    2.0: "high, major, important, hoch, haute, élevée, alta, hoog",
    4.0: "urgent, very urgent, very high, highest, rush, hot, critical, expedite, dringend, eilig, sehr hoch, urgente",
}
_WEIGHTS = {fold(word): weight for weight, words in _WORDS.items() for word in names(words)}


def weigh_priorities(table: Table, direction: str | None) -> None:
    """Words have fixed weights. Numbers and letters may rank either way, so they need `direction`."""
    if "priority" not in table.columns:
        return
    header = table.headers["priority"]
    if "weight" in table.columns:
        table.ignore("priority")
        table.notes.append(f"weights come before {header!r}; --column weight= reverses that")
        return
    given = dict.fromkeys(row.values["priority"] for row in table.rows if "priority" in row.values)
    weights = {text: weight for text in given if (weight := _WEIGHTS.get(fold(text).strip("0123456789")))}
    ranks = {text: rank for text in given if text not in weights and (rank := _rank(text)) is not None}
    if ranks and weights:
        mix = f"it mixes words such as {min(weights)!r} with ranks such as {min(ranks)!r}; use one or the other"
        table.faults.append(Fault(None, "priority", mix))
        return
    if ranks and direction is None:
        if len({row.values.get("priority") for row in table.rows}) > 1:
            table.faults.append(Fault(None, "priority", _which_way(ranks)))
        weights = dict.fromkeys(ranks, 1.0)
    elif ranks:
        weights = _by_rank(ranks, direction == "low-first")
    for row in table.rows:
        if (text := row.values.get("priority", "")) in weights:
            row.values["weight"] = weights[text]
        elif text:
            message = f"{text[:50]!r} is not a priority; use a number, or low, normal, high or urgent"
            table.faults.append(Fault(row.number, "priority", message))
    if set(weights.values()) - {1}:
        pairs = [f"{text!r} {weights[text]:g}" for text in sorted(weights, key=lambda text: -weights[text])]
        table.notes.append(f"turned {header!r} into weights: {', '.join(pairs[:12])}{', ...' * (len(pairs) > 12)}")


def _rank(text: str) -> float | None:
    if len(text) == 1 and text.isascii() and text.isalpha():
        return ord(text.upper()) - 64
    try:
        return Numbers().number(text.lstrip("Pp"))
    except (BadCell, Undecided):
        return None


def _by_rank(ranks: dict[str, float], low_first: bool) -> dict[str, float]:
    """The least urgent rank weighs at least 1, as does an order with no priority."""
    lowest, highest = min(ranks.values()), max(ranks.values())
    return {text: highest + 1 - rank if low_first else rank + max(0, 1 - lowest) for text, rank in ranks.items()}


def _which_way(ranks: dict[str, float]) -> str:
    low, high = min(ranks, key=ranks.__getitem__), max(ranks, key=ranks.__getitem__)
    return (
        f"priorities could rank either way; give --priority low-first if {low} is the most urgent, "
        f"--priority high-first if {high} is, or --column priority= to ignore them"
    )
