// The demo's buttons. They show only where the server says that it has a simulated floor.

import { byId, el, fill } from "./dom.js";
import { icon } from "./icons.js";
import { duration } from "./time.js";
import { toast } from "./toast.js";

const NEWS = { rush: "order.placed", break: "machine.down" };

export function showControls(demo) {
  byId("controls").hidden = !demo;
  if (!demo) return;
  const button = (action, content, label) =>
    el("button.button", { "data-action": action, disabled: demo.finished, "aria-label": label, title: label }, content);
  fill(
    byId("controls"),
    button("rush", [icon("placed"), "Rush order"]),
    button("break", [icon("down"), "Break a machine"]),
    demo.speed !== null &&
      el(
        "div.group",
        demo.paused ? button("resume", icon("running"), "Resume") : button("pause", icon("paused"), "Pause"),
        button("slower", "−", "Slower"),
        el("span.pace", demo.finished ? "Finished" : `${duration(demo.speed)} / s`),
        button("faster", "+", "Faster"),
      ),
  );
}

/** `onNews` is called when a press will bring a revision that the viewer wants to see. */
export function listenToControls(chosenMachine, onNews) {
  byId("controls").addEventListener("click", async ({ target }) => {
    const action = target.closest("[data-action]")?.dataset.action;
    if (!action) return;
    if (action in NEWS) onNews(NEWS[action]);
    const request = {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ action, machine: chosenMachine() }),
    };
    const message = await fetch("api/demo", request).then(
      (response) => response.text(),
      () => "The demo does not answer.",
    );
    if (message) toast(message);
  });
}
