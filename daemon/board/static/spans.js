// Lists of stretches of time, each `{start, end}`. A list is in order and has no overlaps.

/** Makes such a list from any stretches. */
export function merged(spans) {
  const list = [];
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    if (start <= list.at(-1)?.end) list.at(-1).end = Math.max(list.at(-1).end, end);
    else list.push({ start, end });
  }
  return list;
}

/** The index of the first stretch that ends after `time`, or the list's length. */
export function firstEndingAfter(list, time) {
  let low = 0;
  for (let high = list.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (list[middle].end > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** What the list leaves free between `start` and `end`. */
export function gaps(list, start, end) {
  const free = [];
  for (let index = firstEndingAfter(list, start); index < list.length && list[index].start < end; index++) {
    if (list[index].start > start) free.push({ start, end: list[index].start });
    start = list[index].end;
  }
  if (start < end) free.push({ start, end });
  return free;
}
