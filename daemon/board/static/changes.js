// What changed and why: the list of revisions that were news, and the signs that the one in focus puts on the Gantt.

import { byId, el, fill } from "./dom.js";
import { icon, tag } from "./icons.js";
import { link } from "./place.js";
import { operationKey } from "./plan.js";
import { parseTime } from "./time.js";
import { cause, isNews, mainTrigger, number } from "./words.js";

const MOST = 40;
const SIGNS = {
  "machine.down": "down",
  "machine.up": "good",
  "order.placed": "placed",
  "order.reopened": "placed",
  "order.changed": "changed",
  "order.cancelled": "cancelled",
  "operation.pinned": "pinned",
  "operation.unpinned": "pinned",
  "shop.defined": "changed",
};

/** Lists the news, and gives the revision in focus: the one picked, or else the latest. */
export function showChanges(plan, history, picked) {
  const news = history.filter(isNews).reverse();
  const chosen = news.find(({ revision }) => String(revision) === picked);
  const items = news.slice(0, MOST).map((revision) =>
    el(
      "a.item.change",
      {
        href: link(revision === chosen ? {} : { revision: revision.revision }),
        "aria-current": revision === chosen && "true",
        title: `Revision ${revision.revision}, after ${revision.triggers.map(({ id }) => id).join(", ") || "no event"}`,
      },
      sign(revision),
      el("div", el("header", el("b", cause(revision)), el("time", plan.zone.moment(parseTime(revision.time), plan.time))), effects(revision)),
    ),
  );
  fill(byId("change-list"), items.length ? items : el("div.empty", "Nothing has changed the plan yet"));
  const shown = chosen ?? news[0];
  fill(byId("latest"), shown && [sign(shown), el("b", cause(shown)), effects(shown)]);
  return shown;
}

/** By operation key, "moved" for what a revision moved and "placed" for the order that it took in. */
export function marksOf(plan, revision) {
  const marks = new Map();
  if (!revision) return marks;
  for (const [order, lot, step] of revision.moved_operations) marks.set(operationKey(order, lot, step), "moved");
  if (revision.revision === plan.schedule.revision) {
    for (const operation of plan.operations.values()) if (operation.moved) marks.set(operation.key, "moved");
  }
  const trigger = mainTrigger(revision);
  if (SIGNS[trigger?.type] === "placed") {
    for (const { key } of plan.orders.get(trigger.about)?.operations ?? []) marks.set(key, "placed");
  }
  return marks;
}

function sign(revision) {
  const name = SIGNS[mainTrigger(revision)?.type] ?? "routine";
  return el(`span.sign.${name}`, icon(name));
}

function effects({ revision, moved, newly_late: late, recovered }) {
  const some = (orders) => (orders.length > 2 ? `${number(orders.length)} orders` : orders.join(", "));
  return el(
    "div.tags",
    moved ? tag("moved", `${number(moved)} moved`) : revision > 1 && el("span.muted", "nothing moved"),
    late.length > 0 && tag("late", `${some(late)} now late`),
    recovered.length > 0 && tag("good", `${some(recovered)} on time again`),
  );
}
