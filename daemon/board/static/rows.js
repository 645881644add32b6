// Which rows the Gantt shows and in what order: filtered, grouped, folded, or busiest first.

import { byId, el, fill } from "./dom.js";
import { byLoad, groupsOf, loadOf } from "./load.js";
import { go, place } from "./place.js";
import { recall, remember } from "./remembered.js";

// So few rows are taken in at a glance, with no headings.
const FEW = 10;

export class Rows {
  #shop = null;
  #chosen = { folded: {} };
  #sections = [];
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
    byId("filter").addEventListener("input", ({ target }) => go({ rows: target.value || null }, { replace: true }));
    addEventListener("click", ({ target }) => {
      const { section, rows } = target.closest("[data-section], [data-rows]")?.dataset ?? {};
      if (section !== undefined)
        this.#fold(
          this.#sections.filter(({ key }) => key === section),
          target.closest("[aria-expanded=true]") !== null,
        );
      else if (rows === "fold" || rows === "unfold") this.#fold(this.#sections, rows === "fold");
      else if (rows) this.#choose({ [rows]: target.closest("[aria-pressed=true]") === null });
    });
  }

  /**
   * A list of `{members}`. One that has a heading also has a `key`, a `name`, a `load`, and may be `folded`.
   * The resources in `needed` are shown whatever was chosen, and with `alone` no others are.
   */
  sections(plan, needed, alone) {
    if (this.#shop !== plan.schedule.shop) this.#chosen = recall(`rows/${plan.schedule.shop}`) ?? { folded: {} };
    this.#shop = plan.schedule.shop;
    const { grouped = plan.machines.size > FEW, busiest = false, folded } = this.#chosen;
    this.#showMenu(grouped, busiest);
    const matches = matcher(plan, place().rows ?? "");
    const isListed = ({ kind, operations, down }) => kind !== "tool" || operations.length > 0 || down.length > 0;
    const shown = plan.resources.filter(
      (resource) => needed.has(resource) || (!alone && isListed(resource) && matches(resource)),
    );
    if (alone) return [{ members: shown }];

    const { of } = loadOf(plan);
    const measured = (resource) => of.get(resource) ?? { load: 0, waiting: 0 };
    if (busiest) shown.sort((a, b) => byLoad(measured(a), measured(b)));
    const ofKind = (kind) => shown.filter((resource) => resource.kind === kind);
    const headed = (key, name, members, usually = false) => {
      const isFolded = (folded[key] ?? usually) && !place().rows && !members.some((member) => needed.has(member));
      return { key, name, members, folded: isFolded };
    };
    const loads = new Map(
      loadOf(plan)
        .ranked.filter(({ kind }) => kind === "machine")
        .map(({ name, load }) => [name, load]),
    );
    const machines = (grouped ? groupsOf(ofKind("machine")) : [{ members: ofKind("machine") }]).map(({ name, members }) =>
      grouped && members.length > 1 ? { ...headed(`group/${name}`, name, members), load: loads.get(name) } : { members },
    );
    if (busiest) machines.sort((a, b) => (b.load ?? measured(b.members[0]).load) - (a.load ?? measured(a.members[0]).load));
    const others = [
      headed("crews", "Crews", ofKind("crew")),
      headed("tools", "Tools", ofKind("tool"), ofKind("tool").length > FEW),
    ];
    return (this.#sections = [...machines, ...others].filter(({ members }) => members.length));
  }

  #showMenu(grouped, busiest) {
    const item = (action, words, pressed) => el("button", { "data-rows": action, "aria-pressed": pressed?.toString() }, words);
    fill(
      byId("row-choices"),
      item("grouped", "By group", grouped),
      item("busiest", "Busiest first", busiest),
      el("hr"),
      item("fold", "Fold every group"),
      item("unfold", "Unfold every group"),
    );
    if (byId("filter").value !== (place().rows ?? "")) byId("filter").value = place().rows ?? "";
  }

  #fold(sections, isFolded) {
    const keys = sections.filter(({ key }) => key).map(({ key }) => [key, isFolded]);
    this.#choose({ folded: { ...this.#chosen.folded, ...Object.fromEntries(keys) } });
  }

  #choose(changes) {
    remember(`rows/${this.#shop}`, Object.assign(this.#chosen, changes));
    this.#onChange();
  }
}

/** Commas part the terms. A whole name or group picks just that, and anything else is a part of one. */
function matcher(plan, filter) {
  const namesOf = ({ id, group }) => [id, group ?? id].map((name) => name.toLowerCase());
  const whole = new Set(plan.resources.flatMap(namesOf));
  const text = filter.trim().toLowerCase();
  const terms = whole.has(text)
    ? [text]
    : text
        .split(",")
        .map((term) => term.trim())
        .filter(Boolean);
  const fits = (name) => terms.some((term) => (whole.has(term) ? name === term : name.includes(term)));
  return (resource) => !terms.length || namesOf(resource).some(fits);
}
