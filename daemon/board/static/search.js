// The box that finds an order, a lot, a machine, a group, a crew, a tool or a family by any part of its name.

import { byId, el, fill, isShortcut } from "./dom.js";
import { go } from "./place.js";

const MOST_OFFERED = 12;

export function listenToSearch(currentPlan) {
  const box = byId("search");
  const find = () => {
    const text = box.value.trim();
    if (!text) return;
    go(matches(currentPlan(), text)[0]?.view ?? { order: text });
    box.value = "";
    box.blur();
  };
  box.addEventListener("input", ({ inputType }) => {
    // A choice from the list comes as one replacement.
    if (inputType === "insertReplacementText") return find();
    const offered = matches(currentPlan(), box.value.trim()).slice(0, MOST_OFFERED);
    fill(
      byId("matches"),
      offered.map(({ name, kind }) => el("option", { value: name }, kind)),
    );
  });
  box.addEventListener("change", find);
  box.addEventListener("keydown", ({ key }) => key === "Enter" && find());
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || !isShortcut(event)) return;
    event.preventDefault();
    box.focus();
  });
}

/** The best first: a whole name, then a name as a narrow bar gives it, then the shortest that holds the text. */
function matches(plan, text) {
  const wanted = text.toLowerCase().replaceAll("…", "");
  const rank = ({ name, short = name }) =>
    name.toLowerCase() === wanted ? 0 : short.toLowerCase().replaceAll("…", "") === wanted ? 1 : 1 + name.length;
  const found = wanted
    ? entriesOf(plan, wanted.includes("/")).filter((entry) => rank(entry) < 2 || entry.name.toLowerCase().includes(wanted))
    : [];
  return found.sort((a, b) => rank(a) - rank(b));
}

function entriesOf(plan, withLots) {
  const orders = [...plan.orders.values()];
  const lotsOf = ({ id, short, operations }) =>
    [...new Set(operations.map(({ lot }) => lot))].map((lot) => ({
      name: `${id}/${lot}`,
      short: `${short}/${lot}`,
      kind: "lot",
      view: { order: id, lot },
    }));
  return [
    ...orders.map(({ id, short }) => ({ name: id, short, kind: "order", view: { order: id } })),
    ...[...plan.unscheduled.keys()].map((id) => ({ name: id, kind: "order", view: { order: id } })),
    ...(withLots ? orders.flatMap(lotsOf) : []),
    ...plan.resources.map(({ id, kind }) => ({ name: id, kind, view: { row: id } })),
    ...[...new Set(plan.resources.map(({ group }) => group))]
      .filter(Boolean)
      .map((name) => ({ name, kind: "group", view: { rows: name } })),
    ...plan.families.map((name) => ({ name, kind: "family", view: { family: name } })),
  ];
}
