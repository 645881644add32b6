// A dialog that asks for a few values.

import { byId, el, fill } from "./dom.js";

/**
 * Resolves to what `submit` makes of the values by name, or to null if the dialog is dismissed.
 * If `submit` throws, its message is shown and the dialog stays.
 */
export function ask({ title, note, fields, button }, submit) {
  const dialog = byId("dialog");
  const fault = el("p.fault", { role: "alert" });
  const cancel = el("button.button", { type: "button" }, "Cancel");
  const form = el(
    "form",
    el("h2", title),
    note && el("p.muted", note),
    fields.filter(Boolean).map(fieldOf),
    fault,
    el("footer", cancel, el("button.button.primary", button)),
  );
  dialog.replaceChildren(form);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => dialog.open || resolve(null);
    cancel.onclick = () => dialog.close();
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        resolve(await submit(Object.fromEntries(new FormData(form))));
        dialog.close();
      } catch (error) {
        fill(fault, error.message);
      }
    };
  });
}

/** With `options`, pairs of a value and its words, it is a choice. */
function fieldOf({ label, hint, options, value, ...attributes }) {
  const option = ([choice, words]) => el("option", { value: choice, selected: choice === value }, words);
  const control = options ? el("select", attributes, options.map(option)) : el("input", { ...attributes, value });
  return el("div.field", el("label", label, control), hint && el("small", hint));
}
