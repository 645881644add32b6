// Puts the parts together for one schedule. The live board and the saved page both start here.

import { showBottlenecks } from "./bottlenecks.js";
import { mainTrigger } from "./causes.js";
import { Headline, marksOf, placedBy, showChanges } from "./changes.js";
import { byId, closeMenus, fill, pageScrolls } from "./dom.js";
import { showFigures } from "./figures.js";
import { focusOf } from "./focus.js";
import { Gantt } from "./gantt.js";
import { showLate } from "./late.js";
import { showLegend } from "./legend.js";
import { listenToLists } from "./lists.js";
import { showMachine } from "./machine.js";
import { showOrder } from "./order.js";
import { FamilyColours } from "./palette.js";
import { go, link, place } from "./place.js";
import { readPlan } from "./plan.js";
import { listenToSearch } from "./search.js";
import { keepTheme } from "./theme.js";
import { showTrend } from "./trend.js";

// A new order is a rush order if it outweighs this share of the others.
const RUSH_RANK = 0.9;

export class Board {
  /** The shop's own plan. */
  live = null;
  /** A what-if's plan, marks and headline, which take the place of the live ones. */
  #trial = null;
  #history = [];
  #headline = new Headline();
  #known = new Set();
  #awaited = null;
  #target = null;
  #now;

  /** `now(plan)` gives the shop's time. */
  constructor(now) {
    this.#now = () => (this.live ? now(this.live) : 0);
    this.gantt = new Gantt(this.#now, (order) => go({ order: order?.id }));
    keepTheme(() => this.gantt.restyle());
    listenToSearch(() => this.plan);
    listenToLists(() => this.#showPlace());
    document.fonts.ready.then(() => this.gantt.restyle());
    addEventListener("hashchange", () => (this.#showPlace(), this.#reveal()));
    addEventListener("keydown", ({ key, target }) => key === "Escape" && !target.closest?.("dialog") && !closeMenus() && go());
    addEventListener("click", ({ target }) => closeMenus(target.closest("summary")?.parentElement));
    const print = () => byId("paper").replaceChildren(...this.gantt.sheets());
    addEventListener("beforeprint", print);
    matchMedia("print").addEventListener("change", ({ matches }) => matches && print());
    setInterval(() => this.#showClock(), 250);
  }

  /** The plan on the screen. */
  get plan() {
    return this.#trial?.plan ?? this.live;
  }

  /** `history` holds the digests of this shop's revisions, oldest first. */
  show(schedule, history) {
    const before = this.live?.schedule.shop === schedule.shop ? this.live : null;
    if (!before) [this.#headline, this.#trial, this.#known] = [new Headline(), null, new Set()];
    this.live = readPlan(schedule, before?.colours ?? new FamilyColours(schedule.shop));
    this.#history = history;
    byId("nothing").hidden = true;
    showTrend(this.live, history);
    this.#showPlace();
    if (!before) this.#reveal();
    else if (!this.#trial)
      history.filter(({ revision }) => revision > before.schedule.revision).forEach((revision) => this.#notice(revision));
  }

  /** Shows `{plan, marks, headline}` in place of the live plan, or with null the live plan again. */
  preview(trial) {
    this.#trial = trial;
    this.#showPlace();
  }

  /** The viewer has caused an event of this type, and will want to see what it does. */
  expect(type) {
    this.#awaited = type;
  }

  showNothing(message) {
    this.live = this.#trial = null;
    fill(byId("nothing"), message);
    byId("nothing").hidden = false;
    byId("shop-screen").hidden = byId("machine-screen").hidden = byId("views").hidden = true;
  }

  /** A rush order, or what the viewer has asked for, is brought into view for a while. */
  #notice(revision) {
    const { live } = this;
    const [trigger, order] = [mainTrigger(revision), placedBy(revision, live)];
    const isAwaited = trigger && trigger.type === this.#awaited;
    if (isAwaited) this.#awaited = null;
    const lighter = order ? [...live.orders.values()].filter(({ weight }) => weight < order.weight).length : 0;
    if (order && (isAwaited || lighter > RUSH_RANK * (live.orders.size - 1))) this.gantt.glance({ operations: order.operations });
    else if (isAwaited) this.gantt.glance({ row: live.resources.find(({ id }) => id === trigger.about) });
  }

  #showPlace() {
    const { plan } = this;
    if (!plan) return;
    const { order, family, revision } = place();
    this.#chooseScreen();
    this.#showClock();
    showFigures(plan, this.#trial !== null);
    showLegend(plan, family);
    if (plan.orders.has(order)) this.#known.add(order);
    if (order === undefined) showLate(plan);
    else showOrder(byId("order"), plan, order, this.#wasKnown(order));
    if (!byId("load").hidden) showBottlenecks(plan);
    const news = showChanges(this.live, this.#history, revision, this.#headline.update(this.#history));
    if (this.#trial) fill(byId("latest"), this.#trial.headline());
    const focus = focusOf(plan, this.#trial?.marks ?? marksOf(plan, news), this.#now());
    this.#target = focus.target;
    this.gantt.show(plan, focus);
  }

  #wasKnown(order) {
    const isAbout = ({ type, about }) => about === order && /^(order|operation)\./.test(type);
    return this.#known.has(order) || this.#history.some(({ triggers }) => triggers.some(isAbout));
  }

  #chooseScreen() {
    const [resource, { order, view }] = [resourceOnShow(), place()];
    document.title = [resource?.id, this.plan.schedule.shop, "rebatch"].filter(Boolean).join(" · ");
    document.body.classList.toggle("trying", this.#trial !== null);
    const shown = {
      "machine-screen": resource,
      "shop-screen": !resource,
      views: !resource,
      load: view === "load",
      plan: view !== "load",
    };
    for (const [id, isShown] of Object.entries({ ...shown, order: order !== undefined, late: order === undefined }))
      byId(id).hidden = !isShown;
    for (const tab of byId("views").children) {
      tab.href = link({ view: tab.dataset.view });
      tab.setAttribute("aria-current", tab.dataset.view === view);
    }
  }

  #reveal() {
    if (!this.plan) return;
    if (this.#target) this.gantt.reveal(this.#target);
    else this.gantt.comeBack();
    // On a narrow screen the chart may be far up the page.
    if (this.#target && pageScrolls()) byId("plan").scrollIntoView();
  }

  #showClock() {
    if (!this.plan || document.hidden) return;
    const { zone } = this.plan;
    const now = this.#now();
    fill(byId("clock"), zone.clock(now));
    fill(byId("date"), `${zone.day(now)} · ${zone.name}`);
    const resource = resourceOnShow();
    if (resource) showMachine(byId("machine-screen"), this.plan, resource, now);
  }
}

/** The machine, crew or tool whose own screen the address asks for. */
function resourceOnShow() {
  const kind = ["machine", "crew", "tool"].find((name) => name in place());
  return kind && { kind, id: place()[kind] };
}
