// The demo's buttons. They show only where the server says that it has a simulated floor.

import { byId, el, fill } from "./dom.js";
import { icon } from "./icons.js";
import { duration } from "./time.js";

let hiding = 0;

export function showControls(demo) {
  byId("controls").hidden = !demo;
  if (!demo) return;
  const button = (action, content, label) =>
    el("button.button", { "data-action": action, disabled: demo.finished, "aria-label": label, title: label }, content);
  fill(
    byId("controls"),
    button("rush", [icon("placed"), "Rush order"]),
    button("break", [icon("down"), "Break a machine"]),
    demo.speed !== null && el(
      "div.group",
      demo.paused ? button("resume", icon("running"), "Resume") : button("pause", icon("idle"), "Pause"),
      button("slower", "−", "Slower"),
      el("span.pace", demo.finished ? "Finished" : `${duration(demo.speed)} / s`),
      button("faster", "+", "Faster"),
    ),
  );
}

export function listenToControls(chosenMachine) {
  byId("controls").addEventListener("click", async ({ target }) => {
    const action = target.closest("[data-action]")?.dataset.action;
    if (!action) return;
    const request = {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ action, machine: chosenMachine() }),
    };
    const message = await fetch("api/demo", request).then((response) => response.text(), () => "The demo does not answer.");
    if (message) toast(message);
  });
}

function toast(message) {
  fill(byId("toast"), message);
  byId("toast").hidden = false;
  clearTimeout(hiding);
  hiding = setTimeout(() => (byId("toast").hidden = true), 4000);
}
