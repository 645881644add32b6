// The Gantt: holds the plan and the view, and draws a frame when either changes.

import { byId, fill } from "./dom.js";
import { AXIS_HEIGHT } from "./draw-time.js";
import { listen } from "./gestures.js";
import { gutterOf } from "./gutter.js";
import { layOut } from "./layout.js";
import { Motion } from "./motion.js";
import { Overview } from "./overview.js";
import { paint } from "./paint.js";
import { readTheme } from "./palette.js";
import { sheetsOf } from "./paper.js";
import { Pen } from "./pen.js";
import { recall, remember } from "./remembered.js";
import { Rows } from "./rows.js";
import { Timeline } from "./timeline.js";
import { showTooltip } from "./tooltip.js";
import { Viewport } from "./viewport.js";

const GLANCE_MS = 15000;

export class Gantt {
  view = new Viewport();
  #canvas = byId("gantt");
  #pen = new Pen(this.#canvas);
  #overview = new Overview(byId("overview"), this.view, () => this.steered());
  #rows = new Rows(() => (this.#motion.end(), this.#arrange()));
  #motion = new Motion();
  #theme = readTheme();
  #focus = { marks: new Map(), needed: new Set() };
  #plan = null;
  #sections = [];
  #layout = null;
  #scene = null;
  #pointer = null;
  #frame = 0;
  #glance = 0;
  /** How many operations the plan had when the view was chosen, or null before that. */
  #framedAt = null;
  /** What the viewer chose for this shop: whether nights are folded, and the zoom if they have set one. */
  #chosen = { folding: true, span: null };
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

  get shareInView() {
    return this.view.height / this.#layout?.height;
  }

  get overflows() {
    return this.shareInView < 1;
  }

  /**
   * In `focus`: `order` is followed along its route, `row` is a resource to pick out, `isDimmed` fades the rest,
   * `marks` gives operations a sign by key, and the resources in `needed` are shown whatever is folded or filtered.
   */
  show(plan, focus) {
    const before = this.#plan?.schedule.shop === plan.schedule.shop ? this.#plan : null;
    if (!before) this.#openShop(plan.schedule.shop);
    // A shop's orders arrive over its first revisions, so the view is chosen again while the plan doubles.
    const { following, fitted } = this.view;
    if (following && fitted && plan.operations.size > 2 * this.#framedAt) this.#framedAt = null;
    this.#plan = plan;
    this.#focus = focus;
    if (plan !== before) this.#fold();
    this.#arrange();
    if (plan !== before) this.#motion.begin(before, plan);
    else this.#motion.end();
  }

  /** Brings operations, a resource's `row` or a stretch of time into view, unless they are, until `comeBack`. */
  reveal({ operations = [], row = null, start = Infinity, end = -Infinity, isExact = false }) {
    const { view } = this;
    if (this.#framedAt === null) return;
    clearTimeout(this.#glance);
    this.#glance = 0;
    view.lookAway();
    for (const operation of operations) [start, end] = [Math.min(start, operation.start), Math.max(end, operation.end)];
    if (isExact) view.show(start, end);
    else if (start < view.start || end > view.end) view.show(start, end, view.span);
    const places = [this.#layout.rows.find(({ resource }) => resource === row), ...operations].filter((place) => place?.height);
    if (places.length) this.#scrollTo(places);
    this.redraw();
  }

  /** Reveals for a while, unless the viewer is looking at something of their own choice. */
  glance(target) {
    if (!this.#glance && (!this.view.following || this.view.home)) return;
    this.reveal(target);
    this.#glance = setTimeout(() => this.comeBack(), GLANCE_MS);
  }

  comeBack() {
    clearTimeout(this.#glance);
    this.#glance = 0;
    this.view.comeBack();
    this.redraw();
  }

  /** The viewer has moved the view. */
  steered() {
    const { view } = this;
    if (this.#glance) view.home = null;
    clearTimeout(this.#glance);
    this.#glance = 0;
    this.#choose({ span: view.home ? this.#chosen.span : view.fitted ? null : view.span });
    this.redraw();
  }

  /** A press beside the scroll bar's thumb brings the thumb there. */
  scrollBarTo(y) {
    const { view } = this;
    const pointed = (y - AXIS_HEIGHT) / this.shareInView;
    if (pointed < view.scroll || pointed > view.scroll + view.height) view.scroll = pointed - view.height / 2;
    this.steered();
  }

  showNext() {
    this.view.home = null;
    if (this.#plan) this.view.showNext(this.#plan);
  }

  showAll() {
    if (this.#plan) this.view.show(Math.min(this.#plan.start, this.#now()), this.#plan.end);
  }

  switchFolding() {
    this.#choose({ folding: !this.#chosen.folding });
    if (this.#plan) this.#fold();
  }

  restyle() {
    this.#theme = readTheme();
    this.#draw();
  }

  /** The chart as sheets of paper. */
  sheets() {
    if (!this.#plan) return [];
    const sheets = sheetsOf(this.#compose(), this.#sections, readTheme());
    this.#arrange();
    return sheets;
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

  #openShop(shop) {
    this.#layout = this.#framedAt = this.view.home = null;
    this.view.scroll = 0;
    this.#chosen = { folding: true, span: null, ...recall(`view/${shop}`) };
  }

  #choose(changes) {
    if (!this.#plan || Object.entries(changes).every(([name, value]) => this.#chosen[name] === value)) return;
    remember(`view/${this.#plan.schedule.shop}`, Object.assign(this.#chosen, changes));
  }

  #fold() {
    const folded = Timeline.folded(this.#plan);
    this.view.useTimeline(this.#chosen.folding ? folded : new Timeline());
    byId("fold").disabled = !folded.folds.length;
    byId("fold").setAttribute("aria-pressed", this.#chosen.folding && folded.folds.length > 0);
  }

  /** All of them if they fit, and else the first. */
  #scrollTo(places) {
    const { view } = this;
    const extent = (some) => [
      some.reduce((top, { y }) => Math.min(top, y), Infinity),
      some.reduce((end, { y, height }) => Math.max(end, y + height), 0),
    ];
    let [top, bottom] = extent(places);
    if (bottom - top > view.height) [top, bottom] = extent(places.slice(0, 1));
    if (top < view.scroll || bottom > view.scroll + view.height) view.scroll = (top + bottom - view.height) / 2;
  }

  #operationAt({ x, y }) {
    if (y < AXIS_HEIGHT) return null;
    y += this.view.scroll - AXIS_HEIGHT;
    const row = this.#layout.rows.find((row) => y >= row.y && y < row.y + row.height);
    const level = row?.resource.operations.filter((operation) => y >= operation.y - 1 && y <= operation.y + operation.height + 1);
    const within = (slack) => (operation) =>
      x >= this.view.x(operation.start - operation.setup) - slack && x <= this.view.x(operation.end) + slack;
    return level?.find(within(0)) ?? level?.find(within(3));
  }

  #resize() {
    this.#arrange();
    this.#draw();
  }

  #arrange() {
    if (!this.#plan) return;
    const { view } = this;
    const { clientWidth, clientHeight } = this.#canvas;
    if (clientWidth) Object.assign(view, { width: clientWidth, height: clientHeight - AXIS_HEIGHT });
    const { order, needed } = this.#focus;
    const lay = (alone) => {
      this.#sections = this.#rows.sections(this.#plan, needed, alone);
      this.#layout = layOut(this.#plan, this.#sections, view.height, this.#layout);
    };
    lay(false);
    byId("chart").style.setProperty("--rows", `${this.#layout.leastHeight + AXIS_HEIGHT}px`);
    // A route whose rows lie further apart than the screen is high is shown without the others.
    const route = this.#layout.rows.filter(({ resource }) => order && needed.has(resource));
    const isApart = route.length > 1 && route.at(-1).y + route.at(-1).height - route[0].y > view.height;
    if (isApart) lay(true);
    byId("chart").dataset.shows = isApart ? "route" : this.#layout.rows.length ? "rows" : "nothing";
    this.#canvas.classList.toggle("overflows", this.overflows);
    if (this.#framedAt === null && clientWidth) this.#chooseView();
    this.#showGutter();
    this.redraw();
  }

  #chooseView() {
    const { view } = this;
    this.showNext();
    if (this.#chosen.span) view.zoom(view.span / this.#chosen.span);
    view.settle(this.#plan, this.#now(), this.#layout.height);
    this.#framedAt = this.#plan.operations.size;
  }

  #showGutter() {
    fill(
      byId("machines"),
      gutterOf(this.#compose(), this.#layout, (y, height) => `top:${y}px;height:${height}px`),
    );
  }

  /** A board on a wall is idle nearly always, so it draws only when the now line would visibly move. */
  #keepTime() {
    if (!this.#scene || document.hidden) return;
    const [now, drawn] = [this.#now(), this.#scene.now];
    const newMinute = Math.floor(now / 60) !== Math.floor(drawn / 60);
    if (newMinute) this.#showGutter();
    if (newMinute || this.#motion.fading || Math.abs(this.view.x(now) - this.view.x(drawn)) >= 0.5) this.redraw();
  }

  #compose() {
    return { plan: this.#plan, layout: this.#layout, view: this.view, now: this.#now(), ...this.#focus };
  }

  #draw() {
    if (!this.#plan || !this.#canvas.clientWidth) return void (this.#scene = null);
    const { view } = this;
    const scene = (this.#scene = { ...this.#compose(), origins: this.#motion.advance(), position: this.#motion.position });
    view.settle(this.#plan, scene.now, this.#layout.height);
    paint(this.#pen, scene, this.#theme);
    if (this.overflows) {
      this.#pen.rect(view.width - 10, AXIS_HEIGHT, 10, view.height, this.#theme.raised);
      this.#pen.rect(
        view.width - 8,
        AXIS_HEIGHT + view.scroll * this.shareInView,
        6,
        view.height * this.shareInView,
        this.#theme.faint,
      );
    }
    this.#overview.draw(scene, this.#theme);

    byId("machines").style.transform = `translateY(${-view.scroll}px)`;
    byId("follow").setAttribute("aria-pressed", view.following);
    if (this.#pointer) this.hover(this.#pointer);
    if (this.#motion.gliding) this.redraw();
  }
}
