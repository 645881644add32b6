// The Gantt: holds the plan and the view, and draws a frame when either changes.

import { byId } from "./dom.js";
import { drawOrigins, drawRoute } from "./draw-links.js";
import { AXIS_HEIGHT, axisTicks, drawAxis, drawGrid, drawStops, nameStops } from "./draw-time.js";
import { drawWork } from "./draw-work.js";
import { listen } from "./gestures.js";
import { showGutter } from "./gutter.js";
import { layOut } from "./layout.js";
import { Motion } from "./motion.js";
import { Overview } from "./overview.js";
import { readTheme } from "./palette.js";
import { Pen } from "./pen.js";
import { Timeline } from "./timeline.js";
import { showTooltip } from "./tooltip.js";
import { Viewport } from "./viewport.js";

export class Gantt {
  view = new Viewport();
  #canvas = byId("gantt");
  #pen = new Pen(this.#canvas);
  #overview = new Overview(byId("overview"), this.view, () => this.redraw());
  #motion = new Motion();
  #theme = readTheme();
  #focus = { marks: new Map() };
  #plan = null;
  #layout = null;
  #scene = null;
  #pointer = null;
  #frame = 0;
  /** How many operations the plan had when the view was chosen, or null before that. */
  #framedAt = null;
  #folding = true;
  #now;
  #onPick;

  /** `now()` gives the shop's time, and `onPick` gets the order that was clicked, if any. */
  constructor(now, onPick) {
    this.#now = now;
    this.#onPick = onPick;
    listen(this.#canvas, this);
    new ResizeObserver(() => this.#resize()).observe(this.#canvas);
    setInterval(() => this.#keepTime(), 50);
  }

  get overflows() {
    return this.#layout?.height > this.view.height;
  }

  show(plan) {
    const before = this.#plan?.schedule.shop === plan.schedule.shop ? this.#plan : null;
    // A shop's orders arrive over its first revisions, so the view is chosen again while the plan doubles.
    const { following, fitted } = this.view;
    if (!before || (following && fitted && plan.operations.size > 2 * this.#framedAt)) this.#framedAt = null;
    if (!before) this.#layout = null;
    this.#plan = plan;
    this.#fold();
    this.#arrange();
    this.#motion.begin(before, plan);
  }

  /** `order` is followed along its route, `isDimmed` fades the rest, and `marks` gives operations a sign by key. */
  focus(focus) {
    this.#focus = focus;
    this.redraw();
  }

  /** Brings these operations into view, unless they are. */
  reveal(operations, due = null) {
    const { view } = this;
    if (!operations.length || this.#framedAt === null) return;
    const start = operations.reduce((least, operation) => Math.min(least, operation.start), Infinity);
    const end = operations.reduce((most, operation) => Math.max(most, operation.end), -Infinity);
    if (start < view.start || end > view.end) view.show(due > this.#now() ? Math.min(start, due) : start, end, view.span);
    const { y, height } = operations[0];
    if (y < view.scroll || y + height > view.scroll + view.height) view.scroll = y - view.height / 3;
    this.redraw();
  }

  showNext() {
    if (this.#plan) this.view.showNext(this.#plan);
  }

  showAll() {
    if (this.#plan) this.view.show(Math.min(this.#plan.start, this.#now()), this.#plan.end);
  }

  switchFolding() {
    this.#folding = !this.#folding;
    if (this.#plan) this.#fold();
  }

  restyle() {
    this.#theme = readTheme();
    this.#draw();
  }

  hover(pointer) {
    this.#pointer = pointer;
    if (!this.#scene) return;
    const operation = pointer && this.#operationAt(pointer);
    const frame = pointer && this.#canvas.getBoundingClientRect();
    this.#canvas.classList.toggle("pointing", Boolean(operation));
    showTooltip(operation, this.#scene, frame?.left + pointer?.x, frame?.top + pointer?.y);
  }

  pick(pointer) {
    if (this.#scene) this.#onPick(this.#operationAt(pointer)?.owner);
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #fold() {
    const folded = Timeline.folded(this.#plan);
    this.view.useTimeline(this.#folding ? folded : new Timeline());
    byId("fold").disabled = !folded.folds.length;
    byId("fold").setAttribute("aria-pressed", this.#folding && folded.folds.length > 0);
  }

  #operationAt({ x, y }) {
    if (y < AXIS_HEIGHT) return null;
    y += this.view.scroll - AXIS_HEIGHT;
    const row = this.#layout.rows.find((row) => y >= row.y && y < row.y + row.height);
    const level = row?.machine.operations.filter((operation) => y >= operation.y - 1 && y <= operation.y + operation.height + 1);
    const within = (slack) => (operation) =>
      x >= this.view.x(operation.start - operation.setup) - slack && x <= this.view.x(operation.end) + slack;
    return level?.find(within(0)) ?? level?.find(within(3));
  }

  #resize() {
    if (!this.#plan) return;
    this.#arrange();
    this.#draw();
  }

  #arrange() {
    const { view } = this;
    const { clientWidth, clientHeight } = this.#canvas;
    if (clientWidth) Object.assign(view, { width: clientWidth, height: clientHeight - AXIS_HEIGHT });
    this.#layout = layOut(this.#plan, view.height, this.#layout);
    byId("chart").style.setProperty("--rows", `${this.#layout.leastHeight + AXIS_HEIGHT}px`);
    this.#canvas.classList.toggle("overflows", this.overflows);
    if (this.#framedAt === null && clientWidth) {
      this.showNext();
      view.settle(this.#plan, this.#now(), this.#layout.height);
      this.#framedAt = this.#plan.operations.size;
    }
    showGutter(this.#plan, this.#layout, this.#now());
    this.redraw();
  }

  /** A board on a wall is idle nearly always, so it draws only when the now line would visibly move. */
  #keepTime() {
    if (!this.#scene || document.hidden) return;
    const [now, drawn] = [this.#now(), this.#scene.now];
    const newMinute = Math.floor(now / 60) !== Math.floor(drawn / 60);
    if (newMinute) showGutter(this.#plan, this.#layout, now);
    if (newMinute || this.#motion.fading || Math.abs(this.view.x(now) - this.view.x(drawn)) >= 0.5) this.redraw();
  }

  #draw() {
    if (!this.#plan || !this.#canvas.clientWidth) return void (this.#scene = null);
    const { view } = this;
    const pen = this.#pen;
    const now = this.#now();
    view.settle(this.#plan, now, this.#layout.height);
    const rows = this.#layout.rows.filter((row) => row.y + row.height > view.scroll && row.y < view.scroll + view.height);
    const moving = { origins: this.#motion.advance(), position: this.#motion.position };
    const scene = (this.#scene = { plan: this.#plan, view, now, rows, stops: this.#layout.stops, ...moving, ...this.#focus });
    scene.ticks = axisTicks(scene);

    pen.begin(view.width, view.height + AXIS_HEIGHT, this.#theme);
    pen.context.translate(0, AXIS_HEIGHT - view.scroll);
    drawGrid(pen, scene);
    drawStops(pen, scene);
    drawWork(pen, scene);
    nameStops(pen, scene);
    if (scene.order) drawRoute(pen, scene);
    else drawOrigins(pen, scene);
    pen.context.translate(0, view.scroll - AXIS_HEIGHT);
    drawAxis(pen, scene);
    if (this.overflows) {
      const share = view.height / this.#layout.height;
      pen.box(view.width - 6, AXIS_HEIGHT + view.scroll * share, 4, view.height * share, 2, this.#theme.muted);
    }
    this.#overview.draw(scene, this.#theme);

    byId("machines").style.transform = `translateY(${-view.scroll}px)`;
    byId("follow").setAttribute("aria-pressed", view.following);
    if (this.#pointer) this.hover(this.#pointer);
    if (this.#motion.gliding) this.redraw();
  }
}
