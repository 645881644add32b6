// Mouse, touch and keys on the Gantt, turned into pans, zooms, hovers and picks.

import { byId, isShortcut, pageScrolls } from "./dom.js";

const DRAG_PIXELS = 4;
const SCROLL_BAR = 14;

export function listen(canvas, gantt) {
  const { view } = gantt;
  const pointers = new Map();
  let dragged = false;
  let scrolling = false;
  const point = (event) => {
    const frame = canvas.getBoundingClientRect();
    return { x: event.clientX - frame.left, y: event.clientY - frame.top };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, point(event));
    scrolling = gantt.overflows && point(event).x > view.width - SCROLL_BAR;
    dragged = pointers.size > 1 || scrolling;
    if (scrolling) gantt.scrollBarTo(point(event).y);
  });

  canvas.addEventListener("pointermove", (event) => {
    const here = point(event);
    const last = pointers.get(event.pointerId);
    if (!last) return gantt.hover(here);
    const [dx, dy] = [last.x - here.x, last.y - here.y];
    if (!dragged && Math.hypot(dx, dy) < DRAG_PIXELS) return;
    dragged = true;
    pointers.set(event.pointerId, here);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const reach = ({ x }) => Math.max(20, Math.abs(x - other.x));
      view.zoom(reach(here) / reach(last), other.x);
    } else if (scrolling) {
      view.scroll -= dy / gantt.shareInView;
    } else {
      // A hand that scrolls the rows wobbles, and that must not stop the view following the clock.
      if (!view.following || Math.abs(dx) > Math.abs(dy)) view.pan(dx);
      view.scroll += dy;
    }
    gantt.hover(null);
    gantt.steered();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !dragged) gantt.pick(point(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => gantt.hover(null));

  const onWheel = (event) => {
    event.preventDefault();
    const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 32 : 1));
    const zooms = event.ctrlKey || event.metaKey || !gantt.overflows;
    if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) view.pan(dx || dy);
    else if (zooms) view.zoom(Math.exp(-dy / 300), Math.max(0, point(event).x));
    else view.scroll += dy;
    gantt.steered();
  };
  canvas.parentElement.addEventListener("wheel", onWheel, { passive: false });

  // The names are clipped and not scrolled, so the Tab key needs help to bring one into view.
  byId("machines").addEventListener("focusin", ({ target: { offsetTop, offsetHeight } }) => {
    view.scroll = Math.min(offsetTop, Math.max(view.scroll, offsetTop + offsetHeight - view.height));
    gantt.redraw();
  });

  const actions = {
    ArrowLeft: () => view.pan(-view.width / 8),
    ArrowRight: () => view.pan(view.width / 8),
    ArrowUp: () => (view.scroll -= 80),
    ArrowDown: () => (view.scroll += 80),
    PageUp: () => (view.scroll -= view.height * 0.9),
    PageDown: () => (view.scroll += view.height * 0.9),
    "+": () => view.zoom(1.5),
    "=": () => view.zoom(1.5),
    "-": () => view.zoom(1 / 1.5),
    n: () => gantt.showNext(),
    f: () => gantt.switchFolding(),
    a: () => gantt.showAll(),
  };
  const act = (key) => (actions[key](), gantt.steered());
  addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || !isShortcut(event) || !canvas.clientWidth) return;
    // Where the page or a list scrolls, these keys are its own.
    const scrollsRows = event.target === canvas || (gantt.overflows && !pageScrolls() && !event.target.closest?.("aside"));
    if (/Up|Down/.test(event.key) && !scrollsRows) return;
    event.preventDefault();
    act(event.key);
  });
  for (const button of document.querySelectorAll("[data-key]")) {
    button.addEventListener("click", () => act(button.dataset.key));
  }
}
