// What changed and why: the headline, the list of revisions that were news, and the signs that one puts on the Gantt.

import { cause, describe, importance, mainTrigger, rankedTriggers } from "./causes.js";
import { byId, el, fill } from "./dom.js";
import { icon, tag } from "./icons.js";
import { limited } from "./lists.js";
import { link } from "./place.js";
import { operationKey } from "./plan.js";
import { duration, MINUTE, parseTime } from "./time.js";
import { count, number, objective } from "./words.js";

const MOST = { revisions: 40, triggers: 8, orders: 24, named: 3 };
// Lesser news takes the headline only when both have passed. The floor of a demo runs far faster than a reader.
const HEADLINE = { shopSeconds: 30 * MINUTE, realMs: 20000 };

/** Chooses the revision that is named above the chart. */
export class Headline {
  #revision = null;
  #since = -Infinity;
  #seen = 0;

  update(history) {
    if (history.at(-1)?.revision < this.#seen) [this.#revision, this.#seen] = [null, 0];
    const isOpening = this.#seen === 0;
    for (const next of history.filter((revision) => revision.revision > this.#seen && importance(revision))) {
      if (!this.#yieldsTo(next)) continue;
      this.#revision = next;
      if (!isOpening) this.#since = performance.now();
    }
    this.#seen = history.at(-1)?.revision ?? 0;
    return this.#revision;
  }

  #yieldsTo(next) {
    const shown = this.#revision;
    if (!shown || shown.revision === 1 || importance(next) >= importance(shown)) return true;
    const isRead = performance.now() - this.#since > HEADLINE.realMs;
    return isRead && (importance(next) > 1 || parseTime(next.time) - parseTime(shown.time) > HEADLINE.shopSeconds);
  }
}

/** Lists the news, and gives the revision in focus: the one picked, or else the headline. */
export function showChanges(plan, history, picked, headline) {
  const earlier = new Map(history.map((revision) => [revision.revision + 1, revision]));
  const told = (revision) => ({
    ...revision,
    before: earlier.get(revision.revision),
    ...cause(revision, earlier.get(revision.revision), plan.zone),
  });
  const news = history.filter(importance).reverse();
  const chosen = news.find(({ revision }) => String(revision) === picked);
  const items = limited("changes", news, MOST.revisions, (revision) => item(told(revision), revision === chosen, plan));
  fill(
    byId("change-list"),
    items.length ? items : el("div.empty", `No change of note since revision ${history[0]?.revision ?? plan.schedule.revision}`),
  );
  const shown = chosen ? told(chosen) : headline && told(stillTrue(headline, plan));
  const href = shown && link(chosen ? {} : { revision: shown.revision });
  fill(
    byId("latest"),
    shown && el("a", { href, title: "Show what it changed" }, sign(shown), el("b", shown.words), effects(shown)),
  );
  return shown;
}

/** A headline outlasts its revision, and must not call an order late that has since recovered. */
function stillTrue(revision, { orders }) {
  const late = revision.newly_late.filter((id) => orders.get(id)?.late > 0);
  const recovered = revision.recovered.filter((id) => orders.get(id)?.late === 0);
  return { ...revision, newly_late: late, recovered };
}

/** By operation key: "delayed" and "moved" for what a revision did so, and "placed" for the order that it took in. */
export function marksOf(plan, revision) {
  const marks = new Map();
  if (!revision) return marks;
  for (const key of revision.delayed_operations) marks.set(operationKey(...key), "delayed");
  for (const key of revision.moved_operations) marks.set(operationKey(...key), "moved");
  if (revision.revision === plan.schedule.revision) {
    for (const operation of plan.operations.values()) if (operation.moved) marks.set(operation.key, "moved");
  }
  for (const { key } of placedBy(revision, plan)?.operations ?? []) marks.set(key, "placed");
  return marks;
}

export function placedBy(revision, plan) {
  const trigger = mainTrigger(revision);
  return ["order.placed", "order.reopened"].includes(trigger?.type) ? plan.orders.get(trigger.about) : undefined;
}

export const sign = ({ sign: name }) => el(`span.sign.${name}`, icon(name));

function item(revision, isChosen, plan) {
  const when = el("time", plan.zone.moment(parseTime(revision.time), plan.time));
  return el(
    "div.item",
    { "aria-current": isChosen && "true" },
    el(
      "a.change",
      { href: link(isChosen ? {} : { revision: revision.revision }), title: `Revision ${revision.revision}` },
      sign(revision),
      el("div", el("header", el("b", revision.words), when), effects(revision)),
    ),
    isChosen && details(revision, plan),
  );
}

function effects(revision) {
  const { moved, delayed, longest_delay: longest, advanced, newly_late: late, recovered, before } = revision;
  const some = (orders, what) => {
    const names = orders.slice(0, MOST.named).join(", ");
    return orders.length > MOST.named ? `${number(orders.length)} orders ${what}: ${names}, …` : `${names} ${what}`;
  };
  const { format } = objective(revision.objective);
  const tags = [
    revision.sign === "better" && tag("good", `${format(before.value)} to ${format(revision.value)}`),
    moved > 0 && tag("moved", `${number(moved)} moved`),
    late.length > 0 && tag("late", some(late, "now late")),
    delayed > 0 && tag("delayed", `${number(delayed)} delayed by ${delayed > 1 ? "up to " : ""}${duration(longest)}`),
    recovered.length > 0 && tag("good", some(recovered, "on time again")),
  ].filter(Boolean);
  // Without the revision before, it is not known whether work was delayed.
  const quiet = advanced ? `${count(advanced, "operation")} sooner` : delayed === null ? "no queue changed" : "nothing moved";
  return el("div.tags", tags.length ? tags : revision.revision > 1 && el("span.muted", quiet));
}

function details(revision, { zone }) {
  const name = (list) => `${revision.revision}/${list}`;
  const orders = (title, ids) =>
    ids.length > 0 && [
      el("h3", title),
      el(
        "div.chips",
        limited(name(title), ids, MOST.orders, (id) => el("a.chip", { href: link({ order: id }) }, id)),
      ),
    ];
  const line = (trigger) => el("p", { title: `Event ${trigger.id}` }, describe(trigger, zone, parseTime(revision.time)).words);
  const untold = revision.events - revision.triggers.length;
  return el(
    "div.details",
    revision.events > 1 && [
      el("h3", count(revision.events, "event")),
      limited(name("events"), rankedTriggers(revision), MOST.triggers, line),
      untold > 0 && el("p", `and ${count(untold, "earlier event")}`),
    ],
    orders("Now late", revision.newly_late),
    orders("On time again", revision.recovered),
  );
}
