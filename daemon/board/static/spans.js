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
  for (let high = list.length; low < high;) {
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

export const lengthOf = (list) => list.reduce((sum, { start, end }) => sum + end - start, 0);

/** Adds up stretches that may overlap, each counted `height` times, between any two times. */
export class Area {
  #steps = [];

  constructor(spans) {
    const edges = spans.flatMap(({ start, end, height = 1 }) =>
      start < end
        ? [
            [start, height],
            [end, -height],
          ]
        : [],
    );
    let [start, level, before] = [0, 0, 0];
    for (const [end, rise] of edges.sort((a, b) => a[0] - b[0])) {
      this.#steps.push({ start, end, level, before });
      [start, level, before] = [end, level + rise, before + level * (end - start)];
    }
    this.total = before;
  }

  between(start, end) {
    return this.#upTo(end) - this.#upTo(start);
  }

  #upTo(time) {
    const step = this.#steps[firstEndingAfter(this.#steps, time)];
    return step ? step.before + step.level * (time - step.start) : this.total;
  }
}
