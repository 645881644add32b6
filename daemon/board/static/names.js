// Names: their order, their short forms for narrow bars, and the nearest to one that was mistyped.

export const byName = new Intl.Collator("en", { numeric: true }).compare;

const SHORT = 6;
const TYPOS = 2;

/** Gives each order, as `short`, the first of its pieces that no other order has. */
export function shortenNames(orders) {
  const pieces = orders.map(({ id }) => piecesOf(id));
  const uses = new Map();
  for (const piece of pieces.flat()) uses.set(piece, (uses.get(piece) ?? 0) + 1);
  orders.forEach((order, index) => (order.short = pieces[index].find((piece) => uses.get(piece) === 1) ?? order.id));
}

/** Its numbers from the last, then those with a suffix, its end, its start and its words. */
function piecesOf(id) {
  if (id.length <= SHORT) return [id];
  const letters = [...id];
  const numbers = [...id.matchAll(/\d{3,}/g)].reverse();
  const cut = (digits) => (digits.length > 6 ? `…${digits.slice(-6)}` : digits);
  const ends = [`…${letters.slice(-4).join("")}`, `${letters.slice(0, 4).join("")}…`];
  const words = id.match(/[\p{L}\p{N}]{2,}/gu) ?? [];
  const pairs = numbers.map(({ index }) => /^\d+\W?\w*/.exec(id.slice(index))[0]);
  return [
    ...new Set([
      ...numbers.map(([digits]) => cut(digits)),
      ...pairs.filter(({ length }) => length <= SHORT + 1),
      ...ends,
      ...words,
      ...pairs,
    ]),
  ];
}

export function nearestNames(wanted, names) {
  const typed = wanted.toLowerCase();
  const near = names.filter((name) => Math.abs(name.length - typed.length) <= TYPOS);
  const found = near.map((name) => [distance(typed, name.toLowerCase()), name]).filter(([edits]) => edits <= TYPOS);
  return found.sort((a, b) => a[0] - b[0]).map(([, name]) => name);
}

/** Levenshtein's. */
function distance(one, other) {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let down = 0; down < one.length; down++) {
    const next = [down + 1];
    for (let across = 0; across < other.length; across++) {
      next.push(Math.min(next[across] + 1, row[across + 1] + 1, row[across] + (one[down] !== other[across])));
    }
    row = next;
  }
  return row.at(-1);
}
