// What the browser keeps between visits. A saved page or a framed board may be denied storage, and then keeps nothing.

export function recall(name, storage = "localStorage") {
  try {
    return JSON.parse(window[storage].getItem(`rebatch/${name}`));
  } catch {
    return null;
  }
}

export function remember(name, value, storage = "localStorage") {
  try {
    window[storage].setItem(`rebatch/${name}`, JSON.stringify(value));
  } catch {
    // It holds for this visit.
  }
}
