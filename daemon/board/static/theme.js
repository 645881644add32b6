// Light or dark: the viewer's choice, or else the system's. Paper is always light.

import { byId } from "./dom.js";

const KEY = "rebatch-theme";

export function keepTheme(onChange) {
  const system = matchMedia("(prefers-color-scheme: light)");
  let chosen = storage((store) => store.getItem(KEY));
  const apply = (theme = chosen ?? (system.matches ? "light" : "dark")) => {
    document.documentElement.dataset.theme = theme;
    onChange();
  };
  byId("theme").addEventListener("click", () => {
    chosen = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    storage((store) => store.setItem(KEY, chosen));
    apply();
  });
  system.addEventListener("change", () => apply());
  addEventListener("beforeprint", () => apply("light"));
  addEventListener("afterprint", () => apply());
  apply();
}

function storage(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // A saved page or a framed board may be denied storage.
  }
}
