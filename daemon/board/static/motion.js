// Movement between revisions: bars glide to their new places, and moved ones leave a fading outline behind.

const GLIDE_MS = 450;
const LINGER_MS = 6000;
// More outlines than this are only a tangle.
const MOST_ORIGINS = 12;
const calm = matchMedia("(prefers-reduced-motion: reduce)");
const placeOf = ({ start, end, y, height }) => ({ start, end, y, height });

export class Motion {
  #from = new Map();
  #origins = [];
  #began = 0;
  #progress = 1;

  get gliding() {
    return this.#progress < 1;
  }

  get fading() {
    return this.#origins.length > 0;
  }

  /** Both plans are laid out. Bars set off from where they are drawn, which may be part of the way. */
  begin(before, after) {
    const from = new Map();
    const origins = [];
    const began = performance.now();
    for (const operation of before ? after.operations.values() : []) {
      const old = before.operations.get(operation.key);
      if (!old?.height || !operation.height) continue;
      const drawn = this.position(old);
      if (drawn.start !== operation.start || drawn.end !== operation.end || drawn.y !== operation.y) {
        from.set(operation, placeOf(drawn));
      }
      if (operation.moved) origins.push({ key: operation.key, origin: placeOf(old), began });
    }
    if (origins.length || !before) this.#origins = origins.length > MOST_ORIGINS ? [] : origins;
    this.#from = from;
    this.#began = began;
    this.#progress = from.size && !calm.matches ? 0 : 1;
  }

  /** For when rows change their places, and what was drawn before says nothing. */
  end() {
    this.#origins = [];
    this.#progress = 1;
  }

  /** Moves on to the present frame, and gives the outlines that still show. */
  advance() {
    const clock = performance.now();
    if (this.gliding) this.#progress = 1 - (1 - Math.min(1, (clock - this.#began) / GLIDE_MS)) ** 3;
    this.#origins = this.#origins.filter(({ began }) => clock - began < LINGER_MS);
    return this.#origins.map((item) => ({ ...item, strength: Math.min(1, 3 * (1 - (clock - item.began) / LINGER_MS)) }));
  }

  position = (operation) => {
    const from = this.#progress < 1 && this.#from.get(operation);
    if (!from) return operation;
    const between = (name) => from[name] + (operation[name] - from[name]) * this.#progress;
    return { start: between("start"), end: between("end"), y: between("y"), height: between("height") };
  };
}
