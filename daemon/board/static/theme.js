// Light or dark: the viewer's choice, or else the system's. Paper is always light.

import { byId } from "./dom.js";
import { recall, remember } from "./remembered.js";

export function keepTheme(onChange) {
  const system = matchMedia("(prefers-color-scheme: light)");
  let chosen = recall("theme");
  const apply = (theme = chosen ?? (system.matches ? "light" : "dark")) => {
    document.documentElement.dataset.theme = theme;
    onChange();
  };
  byId("theme").addEventListener("click", () => {
    chosen = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", chosen);
    apply();
  });
  system.addEventListener("change", () => apply());
  addEventListener("beforeprint", () => apply("light"));
  addEventListener("afterprint", () => apply());
  apply();
}
