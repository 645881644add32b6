// Puts the parts together for one schedule. The live board and the saved page both start here.

import { marksOf, showChanges } from "./changes.js";
import { byId, fill } from "./dom.js";
import { showFigures } from "./figures.js";
import { Gantt } from "./gantt.js";
import { showLate } from "./late.js";
import { showLegend } from "./legend.js";
import { showMachine } from "./machine.js";
import { showOrder } from "./order.js";
import { FamilyColours } from "./palette.js";
import { go, place } from "./place.js";
import { readPlan } from "./plan.js";
import { listenToSearch } from "./search.js";
import { keepTheme } from "./theme.js";
import { showTrend } from "./trend.js";

export class Board {
  plan = null;
  #history = [];
  #clicked = false;
  #focused = [];
  #now;

  /** `now(plan)` gives the shop's time. */
  constructor(now) {
    this.#now = () => (this.plan ? now(this.plan) : 0);
    this.gantt = new Gantt(this.#now, (order) => {
      this.#clicked = Boolean(order);
      go({ order: order?.id });
    });
    keepTheme(() => this.gantt.restyle());
    listenToSearch(() => this.plan);
    document.fonts.ready.then(() => this.gantt.restyle());
    addEventListener("hashchange", () => {
      this.#showPlace();
      if (!this.#clicked) this.#reveal();
      this.#clicked = false;
    });
    addEventListener("keydown", (event) => event.key === "Escape" && go());
    setInterval(() => this.#showClock(), 250);
  }

  /** `history` holds the digests of this shop's revisions, oldest first. */
  show(schedule, history) {
    const same = this.plan?.schedule.shop === schedule.shop;
    this.plan = readPlan(schedule, same ? this.plan.colours : new FamilyColours());
    this.#history = history;
    byId("nothing").hidden = true;
    this.#chooseScreen();
    showFigures(this.plan);
    showTrend(this.plan, history);
    this.gantt.show(this.plan);
    this.#showPlace();
    if (!same) this.#reveal();
  }

  showNothing(message) {
    this.plan = null;
    fill(byId("nothing"), message);
    byId("nothing").hidden = false;
    byId("shop-screen").hidden = byId("machine-screen").hidden = true;
  }

  #chooseScreen() {
    byId("machine-screen").hidden = place().machine === undefined;
    byId("shop-screen").hidden = !byId("machine-screen").hidden;
  }

  #showPlace() {
    const { plan } = this;
    if (!plan) return;
    const { machine, order: id, family, revision } = place();
    document.title = [machine, plan.schedule.shop, "rebatch"].filter(Boolean).join(" · ");
    this.#chooseScreen();
    this.#showClock();
    byId("order").hidden = id === undefined;
    byId("late").hidden = id !== undefined;
    if (id === undefined) showLate(plan);
    else showOrder(byId("order"), plan, id);
    showLegend(plan, family);
    const marks = marksOf(plan, showChanges(plan, this.#history, revision));
    const order = plan.orders.get(id);
    let isDimmed = null;
    this.#focused = [];
    if (order) {
      isDimmed = (operation) => operation.owner !== order;
      this.#focused = order.operations;
    } else if (family !== undefined) {
      isDimmed = (operation) => operation.family !== family;
    } else if (revision !== undefined) {
      this.#focused = [...marks.keys()].map((key) => plan.operations.get(key)).filter(Boolean);
      if (this.#focused.length) isDimmed = (operation) => !marks.has(operation.key);
    }
    this.gantt.focus({ order, marks, isDimmed });
  }

  #reveal() {
    if (this.plan) this.gantt.reveal(this.#focused, this.plan.orders.get(place().order)?.due);
  }

  #showClock() {
    if (!this.plan || document.hidden) return;
    const { zone } = this.plan;
    const now = this.#now();
    fill(byId("clock"), zone.clock(now));
    fill(byId("date"), `${zone.day(now)} · ${zone.name}`);
    const { machine } = place();
    if (machine !== undefined) showMachine(byId("machine-screen"), this.plan, machine, now);
  }
}
