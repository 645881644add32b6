// The connection to the server. A stream says which shops changed, and the one on show is then fetched, so a slow
// screen skips revisions instead of queueing them.

const SILENCE_MS = 7000;
const LONGEST_RETRY_MS = 5000;
const FETCH_MS = 20000;
const MOST_HISTORY = 2000;

export class Feed {
  shops = new Map();
  /** The stream's last message, with `heard`: when it came. */
  pulse = null;
  connected = false;
  /** When the shop on show was first known to be behind the server's, or null. */
  behindSince = null;
  #source = null;
  #timer = 0;
  #failures = 0;
  #shop = null;
  #held = null;
  #fetching = false;
  #onPulse;
  #onSchedule;

  constructor(onPulse, onSchedule) {
    this.#onPulse = onPulse;
    this.#onSchedule = onSchedule;
    // A browser allows six connections to a host, which hidden tabs must not use up.
    document.addEventListener("visibilitychange", () => (document.hidden ? this.#close() : this.#open()));
    this.#open();
  }

  watch(shop) {
    if (shop !== this.#shop) this.#held = this.behindSince = null;
    this.#shop = shop;
    this.#catchUp();
  }

  #open() {
    this.#close();
    const source = (this.#source = new EventSource("api/stream"));
    let first = true;
    // A cut cable raises no error, so silence counts as one.
    const expect = () => (this.#timer = setTimeout(() => this.#retry(), SILENCE_MS));
    source.onerror = () => this.#retry();
    source.onmessage = ({ data }) => {
      clearTimeout(this.#timer);
      expect();
      this.pulse = { ...JSON.parse(data), heard: performance.now() };
      if (first) {
        // It may be another server now, with other revisions under the same numbers.
        this.shops.clear();
        this.#held = null;
        first = false;
      }
      for (const shop of this.pulse.changed) this.shops.set(shop.shop, shop);
      for (const shop of this.pulse.removed) this.shops.delete(shop);
      this.connected = true;
      this.#failures = 0;
      this.#onPulse();
    };
    expect();
  }

  #close() {
    clearTimeout(this.#timer);
    this.#source?.close();
  }

  #retry() {
    this.#close();
    this.connected = false;
    this.#onPulse();
    this.#timer = setTimeout(() => this.#open(), Math.min(LONGEST_RETRY_MS, 250 * 2 ** this.#failures++));
    // A stream does not tell why it failed. If the token has changed, the page itself will ask for the new one.
    fetch("api/shops", { method: "HEAD", signal: AbortSignal.timeout(LONGEST_RETRY_MS) }).then(
      (response) => response.status === 401 && location.reload(),
      () => {},
    );
  }

  async #catchUp() {
    const shop = this.#shop;
    const wanted = this.shops.get(shop)?.revision;
    if (wanted === undefined) this.#held = this.behindSince = null;
    if (this.#fetching || !this.connected || wanted === undefined || wanted === this.#held?.revision) return;
    const held = this.#held && this.#held.revision < wanted ? this.#held : null;
    this.#fetching = true;
    this.behindSince ??= performance.now();
    const fetched = await this.#fetch(shop, held?.history ?? []).catch(() => null);
    this.#fetching = false;
    if (shop !== this.#shop) return this.#catchUp();
    // After a failure, or an answer from a replica that is a little behind, the next pulse tries again.
    if (!fetched || fetched.schedule.revision <= (held?.revision ?? -1) || !this.shops.has(shop)) return;
    this.#held = { revision: fetched.schedule.revision, history: fetched.history };
    this.behindSince = null;
    this.#onSchedule(fetched.schedule, fetched.history);
    if (this.shops.get(shop).revision > this.#held.revision) this.#catchUp();
  }

  async #fetch(shop, known) {
    const schedule = await getJson("api/schedule", { shop });
    const added = await getJson("api/history", { shop, after: known.at(-1)?.revision ?? 0 });
    const history = [...known, ...added.filter(({ revision }) => revision <= schedule.revision)];
    return { schedule, history: history.slice(-MOST_HISTORY) };
  }
}

async function getJson(path, query) {
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(FETCH_MS) });
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}
