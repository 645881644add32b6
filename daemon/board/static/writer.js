// Requests that need the write token. The tab keeps it and sends it in a header, so no other site can make use of it.

import { recall, remember } from "./remembered.js";

const PATIENCE_MS = 150000;

export class Writer {
  #token = recall("write-token", "sessionStorage");
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  get isUnlocked() {
    return this.#token !== null;
  }

  /** An empty batch tries the token and sends nothing. */
  async unlock(token) {
    await this.#post("api/events", [], token);
    this.#keep(token);
  }

  lock() {
    this.#keep(null);
  }

  whatIf(shop, events) {
    return this.#post(`api/what-if?${new URLSearchParams({ shop })}`, { events });
  }

  /** Resolves to the revision that covers them, or to undefined if the daemon has not yet said. */
  async send(shop, events) {
    const { shops } = await this.#post(
      "api/events?wait=true",
      events.map((event) => ({ specversion: "1.0", source: "rebatch/board", subject: shop, ...event })),
    );
    if (shops?.[shop].error) throw new Error(`It was sent, but the shop could not be planned: ${shops[shop].error}`);
    return shops?.[shop].revision;
  }

  #keep(token) {
    remember("write-token", (this.#token = token), "sessionStorage");
    this.#onChange();
  }

  /** Throws an error whose message is fit to show. */
  async #post(path, body, token = this.#token) {
    // A header carries bytes, and the server reads them as UTF-8.
    const bytes = String.fromCharCode(...new TextEncoder().encode(token ?? ""));
    const headers = { Authorization: `Bearer ${bytes}`, "Content-Type": "application/json" };
    const request = { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(PATIENCE_MS) };
    const response = await fetch(path, request).catch(() => null);
    if (!response) throw new Error("rebatch does not answer. Trying again is harmless.");
    if (response.ok) return response.json();
    if (response.status === 401) {
      this.lock();
      throw new Error("The write token was refused, and nothing was sent.");
    }
    const kind = response.headers.get("Content-Type") ?? "";
    if (kind.includes("json"))
      throw new Error((await response.json()).rejected.map(({ reason }) => `Rejected: ${reason}`).join("\n"));
    throw new Error(kind.includes("text/plain") ? await response.text() : `The server answered ${response.status}.`);
  }
}
