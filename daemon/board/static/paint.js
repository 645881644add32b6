// One picture of the Gantt, for the screen or for paper.

import { drawOrigins, drawRoute } from "./draw-links.js";
import { AXIS_HEIGHT, axisTicks, drawAxis, drawGrid, drawStops, nameStops } from "./draw-time.js";
import { drawWork } from "./draw-work.js";

/** `scene` holds the plan with its layout, the view, the time, and what is in focus or in motion. */
export function paint(pen, scene, theme, density) {
  const { view, layout } = scene;
  scene.rows = layout.rows.filter((row) => row.y + row.height > view.scroll && row.y < view.scroll + view.height);
  scene.ticks = axisTicks(scene);
  pen.begin(view.width, view.height + AXIS_HEIGHT, theme, density);
  pen.context.translate(0, AXIS_HEIGHT - view.scroll);
  drawGrid(pen, scene);
  drawStops(pen, scene);
  drawWork(pen, scene);
  nameStops(pen, scene);
  if (scene.order) drawRoute(pen, scene);
  else drawOrigins(pen, scene);
  pen.context.translate(0, view.scroll - AXIS_HEIGHT);
  drawAxis(pen, scene);
}
