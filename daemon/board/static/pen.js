// A sharp canvas at any pixel density, with the few strokes that the drawings share.

export class Pen {
  #hatches = new Map();
  #fonts = new Map();
  #font = null;
  #applied = null;

  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d", { alpha: false });
  }

  /** Clears the canvas, at a size in CSS pixels. */
  begin(width, height, theme, density = devicePixelRatio) {
    const { canvas, context } = this;
    const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * density)));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    if (theme !== this.theme) this.#fonts.clear();
    this.theme = theme;
    this.#applied = null;
    context.setTransform(density, 0, 0, density, 0, 0);
    context.textBaseline = "middle";
    this.rect(0, 0, width, height, theme.panel);
  }

  rect(x, y, width, height, fill) {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  box(x, y, width, height, radius, fill) {
    if (width < 14 || height < 6) return this.rect(x, y, width, height, fill);
    this.context.fillStyle = fill;
    this.context.beginPath();
    this.context.roundRect(x, y, width, height, radius);
    this.context.fill();
  }

  outline(x, y, width, height, radius, colour, thickness = 1, dashes = []) {
    this.stroke(colour, thickness, dashes, (path) => path.roundRect(x, y, width, height, radius));
  }

  frame(x, y, width, height, colour) {
    this.rect(x, y, width, 1, colour);
    this.context.fillRect(x, y + height - 1, width, 1);
    this.context.fillRect(x, y, 1, height);
    this.context.fillRect(x + width - 1, y, 1, height);
  }

  stroke(colour, thickness, dashes, trace) {
    const { context } = this;
    context.strokeStyle = colour;
    context.lineWidth = thickness;
    context.setLineDash(dashes);
    context.beginPath();
    trace(context);
    context.stroke();
  }

  /** A fill of diagonal lines, which may be crossed. */
  hatch(colour, gap, crossed = false) {
    const key = [colour, gap, crossed].join();
    if (!this.#hatches.has(key)) {
      const tile = Object.assign(document.createElement("canvas"), { width: gap, height: gap }).getContext("2d");
      tile.strokeStyle = colour;
      tile.lineWidth = crossed ? 0.8 : 1.3;
      for (const shift of [-gap, 0, gap]) {
        tile.moveTo(shift, gap);
        tile.lineTo(shift + gap, 0);
        if (crossed) (tile.moveTo(shift, 0), tile.lineTo(shift + gap, gap));
      }
      tile.stroke();
      this.#hatches.set(key, this.context.createPattern(tile.canvas, "repeat"));
    }
    return this.#hatches.get(key);
  }

  font(size, weight) {
    const key = size * 10000 + weight;
    if (!this.#fonts.has(key)) {
      this.#fonts.set(key, { name: `${weight} ${size}px ${this.theme.font}`, widths: new Map(), waiting: [] });
    }
    this.#font = this.#fonts.get(key);
  }

  /** Changing the canvas's font is slow, so it is put off until text is measured or written. */
  #applyFont() {
    if (this.#applied !== this.#font) this.context.font = (this.#applied = this.#font).name;
  }

  measure(text) {
    const { widths } = this.#font;
    if (!widths.has(text)) {
      if (widths.size > 20000) widths.clear();
      this.#applyFont();
      widths.set(text, this.context.measureText(text).width);
    }
    return widths.get(text);
  }

  text(text, x, y, colour) {
    this.#applyFont();
    this.context.fillStyle = colour;
    this.context.fillText(text, x, y);
  }

  /** Notes the first of `choices` that fits in `room`, for `writeLabels`, and says whether any does. */
  label(choices, x, y, room, colour) {
    const text = choices.find((choice) => choice && this.measure(choice) <= room);
    if (text) this.#font.waiting.push([this.context.globalAlpha, text, x, y, colour]);
    return Boolean(text);
  }

  /** Writes the first of `choices` that fits, upward about a centre, and says whether any does. */
  uprightLabel(choices, x, y, room, colour) {
    const text = choices.find((choice) => this.measure(choice) <= room);
    if (!text) return false;
    this.#applyFont();
    this.context.save();
    this.context.transform(0, -1, 1, 0, Math.round(x), Math.round(y));
    this.text(text, -this.measure(text) / 2, 0.5, colour);
    this.context.restore();
    return true;
  }

  writeLabels() {
    for (const font of this.#fonts.values()) {
      this.#font = font;
      for (const [alpha, ...label] of font.waiting.splice(0)) {
        this.context.globalAlpha = alpha;
        this.text(...label);
      }
    }
    this.context.globalAlpha = 1;
  }

  /** A label on a rounded plate, centred on `x` as far as `width` allows. */
  plate(text, x, y, width, fill) {
    this.font(11, 650);
    const size = this.measure(text) + 14;
    const left = Math.max(0, Math.min(width - size, x - size / 2));
    this.box(left, y - 9, size, 18, 9, fill);
    this.text(text, left + 7, y + 0.5, this.theme.panel);
  }
}
