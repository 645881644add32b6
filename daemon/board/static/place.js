// What the viewer is looking at, such as a shop, an order or a machine. It lives in the address, so a view can be shared.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** The address of a view of the present shop, with the present filter on its rows. */
export function link(view = {}) {
  const { shop, rows } = place();
  const parts = Object.entries({ shop, rows, ...view }).filter(([, value]) => value != null);
  return `#${new URLSearchParams(parts)}`;
}

/** Going to where one is brings that into view again. With `replace`, the Back button passes over it. */
export function go(view, { replace = false } = {}) {
  if (!replace && link(view) !== location.hash) return void (location.hash = link(view));
  history.replaceState(null, "", link(view));
  dispatchEvent(new HashChangeEvent("hashchange"));
}
