// The whole plan in a strip under the Gantt, with the part in view framed. Dragging it moves the view.

import { Pen } from "./pen.js";
import { Viewport } from "./viewport.js";

const HEIGHT = 34;

export class Overview {
  #pen;
  #miniature = new Pen(document.createElement("canvas"));
  #drawn = [];
  #range = null;

  constructor(canvas, view, onMove) {
    this.#pen = new Pen(canvas);
    const move = (event) => {
      if (!this.#range || !canvas.hasPointerCapture(event.pointerId)) return;
      const time = this.#range.time(event.offsetX);
      view.pan(view.x(time) - view.width / 2);
      onMove();
    };
    canvas.addEventListener("pointerdown", (event) => (canvas.setPointerCapture(event.pointerId), move(event)));
    canvas.addEventListener("pointermove", move);
  }

  draw({ plan, view, now }, theme) {
    const pen = this.#pen;
    const inputs = [plan, view.timeline, view.width, theme];
    if (inputs.some((input, index) => input !== this.#drawn[index])) this.#drawMiniature(plan, view, theme);
    this.#drawn = inputs;
    const x = (time) => Math.max(0, Math.min(view.width, this.#range.x(time)));
    const [left, right] = [x(view.start), x(view.end)];
    pen.begin(view.width, HEIGHT, theme);
    pen.context.drawImage(this.#miniature.canvas, 0, 0, view.width, HEIGHT);
    pen.context.globalAlpha = 0.45;
    pen.rect(0, 0, left, HEIGHT, theme.panel);
    pen.rect(right, 0, view.width - right, HEIGHT, theme.panel);
    pen.context.globalAlpha = 1;
    pen.rect(x(now) - 1, 0, 2, HEIGHT, theme.accent);
    pen.outline(left + 1, 1, Math.max(2, right - left - 2), HEIGHT - 2, 5, theme.muted, 1.5);
  }

  #drawMiniature(plan, { timeline, width }, theme) {
    const pen = this.#miniature;
    const length = Math.max(60, timeline.length(plan.start, plan.end));
    const origin = timeline.placeOf(plan.start) - length * 0.02;
    const range = (this.#range = Object.assign(new Viewport(), { timeline, width, origin, span: length * 1.04 }));
    pen.begin(width, HEIGHT, theme);
    const room = (HEIGHT - 10) / plan.machines.size;
    [...plan.machines.values()].forEach(({ operations }, index) => {
      for (const { start, end, colour, stops } of operations) {
        for (const piece of range.pieces(start, end, stops)) {
          pen.rect(piece.left, 5 + index * room, Math.max(1, piece.width - 0.5), room > 3 ? room - 1 : room, colour);
        }
      }
    });
  }
}
