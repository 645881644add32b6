// The connection to the server. A stream says which shops changed, and the one on show is then fetched, so a slow
// screen skips revisions instead of queueing them. Where a proxy holds the stream back, the board asks instead.

const SILENCE_MS = 7000;
const FIRST_MESSAGE_MS = 4000;
const LONGEST_RETRY_MS = 5000;
const POLL_MS = 2000;
// After so many polls the stream gets another chance, since it may only have been slow.
const POLLS = 30;
const FETCH_MS = 20000;
const MOST_HISTORY = 2000;
const MOST_KEPT = 8;

export class Feed {
  shops = new Map();
  /** The server's last message, with `heard`: when it came. */
  pulse = null;
  connected = false;
  isPolling = false;
  failures = 0;
  /** When the shop on show was first known to be behind the server's, or null. */
  behindSince = null;
  #source = null;
  #timer = 0;
  #attempt = 0;
  #shop = null;
  /** By shop, the last `{schedule, history, isCurrent}` that was fetched, so that an outage loses none. */
  #kept = new Map();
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
    if (shop !== this.#shop) {
      this.#shop = shop;
      this.behindSince = null;
      const kept = this.#kept.get(shop);
      if (kept) this.#onSchedule(kept.schedule, kept.history);
    }
    this.#catchUp();
  }

  #open() {
    this.#close();
    const source = (this.#source = new EventSource("api/stream"));
    let isFirst = true;
    this.#timer = setTimeout(() => this.#poll(POLLS), FIRST_MESSAGE_MS);
    source.onerror = () => this.#retry();
    source.onmessage = ({ data }) => {
      clearTimeout(this.#timer);
      // A cut cable raises no error, so silence counts as one.
      this.#timer = setTimeout(() => this.#retry(), SILENCE_MS);
      this.isPolling = false;
      this.#hear(JSON.parse(data), isFirst);
      isFirst = false;
    };
  }

  async #poll(left) {
    if (!left) return this.#open();
    this.#close();
    const attempt = this.#attempt;
    const answer = await getJson("api/shops", {}, SILENCE_MS).catch(() => null);
    if (attempt !== this.#attempt) return;
    if (!answer) return this.#retry();
    this.isPolling = true;
    this.#timer = setTimeout(() => this.#poll(left - 1), POLL_MS);
    this.#hear({ ...answer, changed: answer.shops, removed: [] }, true);
  }

  /** `isWhole` says that the message lists every shop. */
  #hear(message, isWhole) {
    this.pulse = { ...message, heard: performance.now() };
    // It may be another server now, with other revisions under the same numbers.
    if (!this.connected) for (const kept of this.#kept.values()) kept.isCurrent = false;
    if (isWhole) this.shops.clear();
    for (const shop of message.changed) this.shops.set(shop.shop, shop);
    for (const shop of message.removed) this.shops.delete(shop);
    if (message.current) for (const shop of this.#kept.keys()) if (!this.shops.has(shop)) this.#kept.delete(shop);
    this.connected = true;
    this.failures = 0;
    this.#onPulse();
  }

  #close() {
    this.#attempt++;
    clearTimeout(this.#timer);
    this.#source?.close();
  }

  #retry() {
    this.#close();
    this.connected = false;
    this.#timer = setTimeout(() => this.#open(), Math.min(LONGEST_RETRY_MS, 250 * 2 ** this.failures++));
    this.#onPulse();
    // A stream does not tell why it failed. If the token has changed, the page itself will ask for the new one.
    fetch("api/shops", { method: "HEAD", signal: AbortSignal.timeout(LONGEST_RETRY_MS) }).then(
      (response) => response.status === 401 && location.reload(),
      () => {},
    );
  }

  async #catchUp() {
    const shop = this.#shop;
    const wanted = this.shops.get(shop)?.revision;
    const kept = this.#kept.get(shop);
    const revision = kept?.isCurrent ? kept.schedule.revision : null;
    if (wanted === undefined || wanted === revision) this.behindSince = null;
    if (this.#fetching || !this.connected || wanted === undefined || wanted === revision) return;
    const follows = revision !== null && revision < wanted;
    this.#fetching = true;
    this.behindSince ??= performance.now();
    const fetched = await this.#fetch(shop, follows ? kept.history : []).catch(() => null);
    this.#fetching = false;
    if (shop !== this.#shop) return this.#catchUp();
    // After a failure, or an answer from a replica that is a little behind, the next pulse tries again.
    if (!fetched || (follows && fetched.schedule.revision <= revision) || !this.shops.has(shop)) return;
    this.#kept.delete(shop);
    this.#kept.set(shop, fetched);
    if (this.#kept.size > MOST_KEPT) this.#kept.delete(this.#kept.keys().next().value);
    this.behindSince = null;
    this.#onSchedule(fetched.schedule, fetched.history);
    if (this.shops.get(shop).revision > fetched.schedule.revision) this.#catchUp();
  }

  async #fetch(shop, known) {
    const schedule = await getJson("api/schedule", { shop });
    const added = await getJson("api/history", { shop, after: known.at(-1)?.revision ?? 0 });
    const history = [...known, ...added.filter(({ revision }) => revision <= schedule.revision)];
    return { schedule, history: history.slice(-MOST_HISTORY), isCurrent: true };
  }
}

async function getJson(path, query, patience = FETCH_MS) {
  const response = await fetch(`${path}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(patience) });
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}
