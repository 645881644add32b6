// The Gantt on paper: the time that is on the screen, and every row, cut into sheets between rows.
// Names are placed in shares of their sheet, so they stay beside their rows at whatever size it is printed.

import { el } from "./dom.js";
import { AXIS_HEIGHT } from "./draw-time.js";
import { gutterOf } from "./gutter.js";
import { layOut } from "./layout.js";
import { paint } from "./paint.js";
import { Pen } from "./pen.js";
import { Viewport } from "./viewport.js";

// CSS pixels on A4 or Letter, in landscape. The first sheet shares its page with the figures.
const WIDTH = 900;
const HEIGHT = { first: 510, later: 600 };
const DENSITY = 2.5;

/** It moves the plan's operations to their places on paper, so the screen must be laid out again. */
export function sheetsOf(scene, sections, theme) {
  const layout = layOut(scene.plan, sections, HEIGHT.first);
  const { timeline, origin, span } = scene.view;
  return cuts(layout).map(({ top, height }) => {
    const view = Object.assign(new Viewport(), { timeline, origin, span, width: WIDTH, height, scroll: top });
    const pen = new Pen(new OffscreenCanvas(1, 1));
    paint(pen, { ...scene, layout, view, origins: [], position: (operation) => operation }, theme, DENSITY);
    // It is printed as a bitmap. Chromium would replay an ordinary canvas's strokes, at a scale that is up to 3% off.
    const picture = el("canvas", { width: pen.canvas.width, height: pen.canvas.height });
    picture.getContext("bitmaprenderer").transferFromImageBitmap(pen.canvas.transferToImageBitmap());
    const share = (pixels) => `${(100 * pixels) / (height + AXIS_HEIGHT)}%`;
    const here = (rows) => rows.filter(({ y }) => y >= top && y < top + height);
    const at = (y, size) => `top:${share(y - top + AXIS_HEIGHT)};height:${share(size)}`;
    return el(
      "div.paper",
      el("div.gutter", gutterOf(scene, { rows: here(layout.rows), headings: here(layout.headings) }, at)),
      picture,
    );
  });
}

function cuts({ rows, headings }) {
  const blocks = [...rows.filter(({ isThin }) => !isThin), ...headings.filter(({ folded }) => folded)].sort((a, b) => a.y - b.y);
  const sheets = [];
  for (const { y, height } of blocks) {
    const last = sheets.at(-1);
    const top = last ? last.top + last.height : 0;
    if (last && y + height - last.top <= (sheets.length > 1 ? HEIGHT.later : HEIGHT.first)) last.height = y + height - last.top;
    else sheets.push({ top, height: y + height - top });
  }
  return sheets;
}
