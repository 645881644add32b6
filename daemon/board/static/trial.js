// Changes that a planner is trying: their what-if is shown on the chart, and they are sent only when confirmed.

import { ACTIONS } from "./actions.js";
import { byId, el, fill } from "./dom.js";
import { ask } from "./form.js";
import { icon } from "./icons.js";
import { listenToLists } from "./lists.js";
import { go } from "./place.js";
import { readPlan } from "./plan.js";
import { toast } from "./toast.js";
import { marksOfAnswer, outcome, outcomeTags } from "./what-if.js";
import { Writer } from "./writer.js";

const newId = () => [...crypto.getRandomValues(new Uint8Array(12))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

export class Trial {
  #writer = new Writer(() => this.show());
  #shop = null;
  /** Each is `{words, events}`. An event keeps its id, so that sending it again after a fault is harmless. */
  #changes = [];
  #answer = null;
  #preview = null;
  #showsLive = false;
  #busy = null;
  #fault = null;
  #asked = 0;
  #board;
  #feed;
  #now;

  constructor(board, feed, now) {
    [this.#board, this.#feed, this.#now] = [board, feed, now];
    const commands = {
      unlock: () => this.#unlock(),
      lock: () => (this.#end(), this.#writer.lock()),
      remove: ({ index }) => this.#try(this.#changes.filter((_, other) => other !== index)),
      again: () => this.#try(this.#changes),
      compare: () => ((this.#showsLive = !this.#showsLive), this.#present()),
      discard: () => this.#end(),
      confirm: () => this.#confirm(),
    };
    addEventListener("click", ({ target }) => {
      const { act, about } = target.closest("[data-act]")?.dataset ?? {};
      if (act) (commands[act] ?? ((given) => this.#add(act, given)))(JSON.parse(about ?? "{}"));
    });
    listenToLists(() => this.show());
  }

  /** The demo answers what-ifs with no token. Its floor would not follow a change, so none can be confirmed. */
  get #isDemo() {
    return this.#feed.pulse?.demo?.finished === false;
  }

  show() {
    const { live } = this.#board;
    if (this.#changes.length && live?.schedule.shop !== this.#shop) return this.#end();
    // In another site's frame, a click could be had by a trick.
    const isOffered = Boolean(live && this.#feed.pulse?.writable) && window.top === window;
    document.body.classList.toggle("unlocked", (isOffered && this.#writer.isUnlocked) || (this.#isDemo && Boolean(live)));
    byId("unlock").hidden = !isOffered || this.#writer.isUnlocked;
    byId("lock").hidden = this.#isDemo;
    byId("trial").hidden = !this.#changes.length;
    if (this.#changes.length) fill(byId("trial"), this.#panel(live));
  }

  #panel(live) {
    const button = (selector, act, words, more) => el(selector, { "data-act": act, ...more }, words);
    const isSending = this.#busy === "Sending";
    const change = ({ words }, index) =>
      el(
        "li",
        el("b", words),
        button("button.button.plain", "remove", icon("cancelled"), {
          "data-about": JSON.stringify({ index }),
          "aria-label": `Leave out: ${words}`,
          disabled: isSending,
        }),
      );
    const isOutdated = this.#answer && !this.#busy && live.schedule.revision > this.#answer.revision;
    const isWritable = this.#feed.pulse.writable;
    const confirming = {
      disabled: Boolean(this.#busy) || !isWritable,
      title: !isWritable && "In the demo a change can only be tried",
    };
    return [
      el(
        "header",
        el("h2", "What if"),
        this.#answer && button("button.button", "compare", "Show the live plan", { "aria-pressed": String(this.#showsLive) }),
      ),
      el(
        "div.scroll.padded",
        el("ol.tried", this.#changes.map(change)),
        this.#busy && el("p.busy", { role: "status" }, this.#busy),
        this.#fault && el("p.fault", { role: "alert" }, this.#fault),
        isOutdated &&
          el("p.muted", "The live plan has been revised since. ", button("button.more", "again", "Work it out again")),
        this.#answer && outcome(this.#answer, this.#preview.plan, this.#changes),
      ),
      el(
        "footer",
        button("button.button", "discard", "Discard", { disabled: isSending }),
        this.#answer || this.#busy
          ? button("button.button.primary", "confirm", "Confirm", confirming)
          : button("button.button", "again", "Try again"),
      ),
    ];
  }

  #unlock() {
    const fields = [{ name: "token", label: "Write token", type: "password", required: true, autocomplete: "current-password" }];
    const form = {
      title: "Make changes",
      note: "This tab keeps the token until it is closed or locked.",
      fields,
      button: "Unlock",
    };
    return ask(form, ({ token }) => this.#writer.unlock(token.trim()));
  }

  async #add(action, about) {
    if (this.#busy === "Sending") return;
    const form = ACTIONS[action](this.#board.plan, about, this.#now());
    const note = [
      form.note,
      form.fields?.some(({ type }) => type === "datetime-local") && `Times are in ${this.#board.plan.zone.name}.`,
    ]
      .filter(Boolean)
      .join(" ");
    const change = form.fields ? await ask({ ...form, note, button: "See what it does" }, form.change) : form.change();
    if (!change) return;
    this.#shop = this.#board.plan.schedule.shop;
    go();
    this.#try([...this.#changes, { ...change, events: change.events.map((event) => ({ id: newId(), ...event })) }]);
  }

  async #try(changes) {
    if (!changes.length) return this.#end();
    [this.#changes, this.#answer] = [changes, null];
    const answer = await this.#request("Planning the shop with and without it", () =>
      this.#writer.whatIf(this.#shop, this.#events()),
    );
    if (answer === undefined) return;
    if (answer) {
      const plan = readPlan(answer.schedule, this.#board.live.colours);
      const headline = () =>
        el("div", el("span.sign.better", icon("better")), el("b", "What if: not sent yet"), outcomeTags(answer));
      [this.#answer, this.#preview, this.#showsLive] = [answer, { plan, marks: marksOfAnswer(answer, plan), headline }, false];
    }
    this.#present();
  }

  async #confirm() {
    this.#board.expect(this.#events()[0].type);
    const sent = await this.#request("Sending", async () => ({ revision: await this.#writer.send(this.#shop, this.#events()) }));
    if (!sent) return this.show();
    toast(sent.revision ? `Done. It is in revision ${sent.revision}.` : "Sent. The daemon has not answered yet.");
    this.#end();
  }

  /** Resolves to the answer, to null after a fault, or to undefined if the trial has moved on meanwhile. */
  async #request(words, send) {
    if (!this.#writer.isUnlocked && this.#feed.pulse.writable) await this.#unlock();
    const asked = ++this.#asked;
    [this.#busy, this.#fault] = [words, null];
    this.show();
    const [answer, fault] = await send().then(
      (value) => [value, null],
      (error) => [null, error.message],
    );
    if (asked !== this.#asked) return undefined;
    [this.#busy, this.#fault] = [null, fault];
    return answer;
  }

  #events() {
    return this.#changes.flatMap(({ events }) => events);
  }

  #present() {
    this.#board.preview(this.#answer && !this.#showsLive ? this.#preview : null);
    this.show();
  }

  #end() {
    this.#asked++;
    this.#changes = [];
    this.#answer = this.#preview = this.#busy = this.#fault = null;
    this.#present();
  }
}
