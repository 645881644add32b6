// What the viewer is looking at: shop, machine, order, family, revision. It lives in the address, so a view can be shared.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** The address of a view of the present shop. */
export function link(view = {}) {
  const parts = Object.entries({ shop: place().shop, ...view }).filter(([, value]) => value != null);
  return `#${new URLSearchParams(parts)}`;
}

export function go(view) {
  location.hash = link(view);
}
