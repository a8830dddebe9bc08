// Reads out the curves under the pointer, and zooms. The page is whole without this script.
// Each figure holds its numbers as JSON (see plot/data.rs). Text enters only through textContent.
"use strict";

const PREFIXES = ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"];
const LEAST_DRAG = 6;
const MOST_READ_OUT = 14;

function shape(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function element(parent, name, className, text) {
  const node = Object.assign(document.createElement(name), { className, textContent: text });
  return parent.appendChild(node);
}

// Numbers and scales.

const plain = (value, digits) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");

function prefixed(value, digits) {
  const step = Math.floor(Math.log10(Math.abs(Number(value.toPrecision(digits)))) / 3 + 1e-12);
  const prefix = PREFIXES[step + 5];
  return prefix === undefined ? [plain(value, digits), ""] : [plain(value / 1000 ** step, digits), prefix];
}

function quantity(axis, value, digits = 4) {
  if (axis.names.length) return axis.names[Math.round(value)] ?? "";
  const [number, prefix] = axis.prefixed ? prefixed(value, digits) : [plain(value, digits), ""];
  return axis.unit === "°" ? `${number}°` : `${number} ${prefix}${axis.unit}`.trim();
}

function fraction({ low, high, log }, value) {
  if (log && value <= 0) return -1e3;
  return log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
}

const valueAt = ({ low, high, log }, part) => (log ? low * (high / low) ** part : low + (high - low) * part);

/** The part of `axis` between two fractions, unless that is too narrow for its numbers. */
function between(axis, from, to) {
  const [low, high] = [Math.min(from, to), Math.max(from, to)].map((part) => valueAt(axis, part));
  return high - low > 1e-7 * Math.max(Math.abs(low), Math.abs(high)) ? { ...axis, low, high } : axis;
}

/** Round values, at least the fraction `gap` apart, with their labels. */
function ticks(axis, gap) {
  const values = [];
  if (axis.log && axis.high > 4 * axis.low) {
    const decades = Math.log10(axis.high / axis.low);
    const digits = 0.3 / decades >= gap ? [1, 2, 5] : [1];
    for (let power = Math.floor(Math.log10(axis.low)); 10 ** power <= axis.high; power += Math.ceil(gap * decades)) {
      values.push(...digits.map((digit) => digit * 10 ** power));
    }
  } else {
    const least = axis.high - valueAt(axis, 1 - gap);
    const step = [1, 2, 5, 10].map((it) => it * 10 ** Math.floor(Math.log10(least))).find((it) => it >= least);
    for (let n = Math.ceil(axis.low / step); n * step <= axis.high && values.length < 100; n++) values.push(n * step);
  }
  // The title of the axis is not drawn again, so its prefix must still hold.
  const label = (value) => (axis.decades && axis.prefixed ? prefixed(value, 9).join("") : plain(value / axis.factor, 9));
  const inside = (value) => Math.abs(fraction(axis, value) - 0.5) <= 0.5 + 1e-9;
  return values.filter(inside).map((value) => [value, label(value)]);
}

// One panel.

class Panel {
  constructor(figure, original, data) {
    Object.assign(this, data, { figure, original, home: { x: data.x, y: data.y } });
    this.svg = original.ownerSVGElement;
    this.zoomed = shape(this.svg, "g", { class: "zoomed" });
    this.pointer = shape(this.svg, "g", { class: "pointer" });
    const { left: x, top: y, width, height } = this.area;
    this.box = { x, y, width, height };
    this.sensor = shape(this.svg, "rect", { class: "sensor", ...this.box });
    if (this.zooms) this.sensor.setAttribute("tabindex", 0);
  }

  column(x) {
    return this.area.left + Math.max(-1e4, Math.min(1e4, fraction(this.x, x))) * this.area.width;
  }

  row(y) {
    return this.area.top + (1 - Math.max(-1e4, Math.min(1e4, fraction(this.y, y)))) * this.area.height;
  }

  /** Where a pointer event lies, in the units of the drawing, and as fractions of the axes. */
  locate(event) {
    const { left, top, width, height } = this.area;
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const [across, up] = [(at.x - left) / width, 1 - (at.y - top) / height].map((it) => Math.max(0, Math.min(1, it)));
    return { x: left + across * width, y: top + (1 - up) * height, across, up };
  }

  /** Shows the range of `x`, with `y` or else with an axis that fits what is reliable there. */
  show({ low, high }, y) {
    this.x = { ...this.home.x, low, high };
    const atHome = low === this.home.x.low && high === this.home.x.high && !y;
    this.y = atHome ? this.home.y : (y ?? this.fitted());
    this.original.style.display = atHome ? "" : "none";
    this.zoomed.replaceChildren();
    this.isZoomed = !atHome;
    if (!atHome) this.draw();
  }

  fitted() {
    let [low, high] = [Infinity, -Infinity];
    for (const layer of this.layers.filter((it) => it.kind === "curve" && !it.doubt)) {
      for (const [x, y] of layer.points) {
        if (x === null || y === null || x < this.x.low || x > this.x.high || (this.y.log && y <= 0)) continue;
        [low, high] = [Math.min(low, layer.stems ? 0 : y, y), Math.max(high, layer.stems ? 0 : y, y)];
      }
    }
    return high - low > 1e-6 * Math.abs(high) ? between({ ...this.home.y, low, high }, -0.08, 1.08) : this.home.y;
  }

  path(points, dots) {
    let down = false;
    return points.map(([x, y]) => {
      const joined = down && !dots;
      down = x !== null && y !== null;
      const place = down && `${this.column(x).toFixed(1)} ${this.row(y).toFixed(1)}`;
      return !down ? "" : joined ? `L${place}` : `M${place}h0`;
    }).join("");
  }

  draw() {
    const { left, top, width, height } = this.area;
    const style = { "font-size": 11, fill: "#5c5c5c" };
    for (const [value, label] of ticks(this.x, 64 / width)) {
      const x = this.column(value);
      shape(this.zoomed, "path", { d: `M${x} ${top}v${height}`, stroke: "#dcdcdc" });
      shape(this.zoomed, "text", { x, y: top + height + 15, "text-anchor": "middle", class: "x", ...style }, label);
    }
    for (const [value, label] of ticks(this.y, 26 / height)) {
      const y = this.row(value);
      shape(this.zoomed, "path", { d: `M${left} ${y}h${width}`, stroke: "#dcdcdc" });
      const text = shape(this.zoomed, "text", { x: left - 5, y: y + 4, "text-anchor": "end", ...style }, label);
      if (label.length > 4) text.setAttribute("font-size", 9);
    }
    const inside = shape(this.zoomed, "svg", { ...this.box, viewBox: `${left} ${top} ${width} ${height}` });
    const notes = this.layers.filter((it) => it.kind === "note");
    for (const layer of this.layers) {
      if (layer.kind === "curve") this.drawCurve(inside, layer);
      if (layer.kind === "band") this.drawBand(inside, layer);
      if (layer.kind === "shade") {
        const stripe = ([from, to]) => `M${this.column(from) - 2} ${top}H${this.column(to) + 2}v${height}H${this.column(from) - 2}z`;
        shape(inside, "path", { d: layer.ranges.map(stripe).join(""), fill: "#808080", "fill-opacity": 0.16 });
      }
      if (layer.kind === "note") {
        const [x, y] = [this.column(layer.point[0]), this.row(layer.point[1])];
        shape(inside, "circle", { cx: x + 13, cy: y, r: 7, fill: "white", stroke: "#5c5c5c" });
        shape(inside, "text", { x: x + 13, y: y + 3.4, "font-size": 9.5, "text-anchor": "middle" }, notes.indexOf(layer) + 1);
      }
    }
    shape(this.zoomed, "rect", { ...this.box, fill: "none", stroke: "#5c5c5c" });
  }

  drawCurve(parent, { pen, points, stems }) {
    const style = { fill: "none", stroke: pen.colour, "stroke-opacity": pen.opacity, "stroke-linecap": "round" };
    // Only what is in view, with a neighbour on each side, so that the dashes stay cheap.
    const side = (point) => (!point || point[0] === null ? NaN : point[0] < this.x.low ? -1 : point[0] > this.x.high ? 1 : 0);
    const shown = points.filter((it, i) => !side(it) || [i - 1, i + 1].some((k) => Math.abs(side(points[k]) - side(it)) > 0));
    const line = stems ? shown.flatMap(([x, y]) => [[x, 0], [x, y], [null, null]]) : shown;
    const dashes = pen.dashes ? { "stroke-dasharray": pen.dashes, "stroke-linecap": "butt" } : {};
    shape(parent, "path", { ...style, ...dashes, d: this.path(line, pen.dots), "stroke-width": pen.width });
    if (stems || shown.length < this.area.width / 12) {
      shape(parent, "path", { ...style, d: this.path(shown, true), "stroke-width": 4.5 });
    }
  }

  drawBand(parent, { pen, low, high }) {
    const runs = (points) => points.reduce((all, point) => {
      if (point[0] !== null && point[1] !== null) all.at(-1).push(point);
      else if (all.at(-1).length) all.push([]);
      return all;
    }, [[]]);
    // A band with no lower end there reaches the foot of the axis.
    const floored = low.length === high.length ? low.map(([x, y], i) => [x, y ?? (high[i][1] === null ? null : -1e30)]) : low;
    const upper = runs(high);
    const d = runs(floored).map((run, i) => this.path([...run, ...(upper[i] ?? []).reverse()])).join("");
    shape(parent, "path", { d, fill: pen.colour, "fill-opacity": 0.25 });
  }

  /** The point that is nearest along x, or in the plane on a Smith chart; none if it is far. */
  nearest(points, at) {
    let [best, least, first, last] = [null, Infinity, Infinity, -Infinity];
    for (const point of points) {
      if (point[0] === null || (this.smith && point[1] === null)) continue;
      const x = this.column(point[0]);
      const distance = Math.hypot(x - at.x, this.smith ? this.row(point[1]) - at.y : 0);
      [first, last] = [Math.min(first, x), Math.max(last, x)];
      if (distance < least) [best, least] = [point, distance];
    }
    const near = this.smith ? least < 30 : least < 12 || (first < at.x && at.x < last);
    return near && best[1] !== null ? best : null;
  }

  /** The heading and the lines of the readout, each a text and perhaps a colour. */
  read(at) {
    const [x, y] = [valueAt(this.x, at.across), valueAt(this.y, at.up)];
    const heat = this.layers.find((it) => it.kind === "heat");
    if (heat) {
      const cell = (axis, ends, value, count) => Math.min(count - 1, Math.floor(fraction({ log: axis.log, low: ends[0], high: ends[1] }, value) * count));
      const row = heat.rows[cell(this.y, heat.y, y, heat.rows.length)] ?? [];
      const value = row[cell(this.x, heat.x, x, row.length)] ?? null;
      const place = [[this.x, x], [this.y, y]].map(([axis, it]) => `${axis.label} ${quantity(axis, it)}`.trim());
      return value === null ? [] : [[place.join(", ")], [`${heat.scale.label}: ${quantity(heat.scale, value)}`]];
    }
    const found = this.layers.filter((it) => it.kind === "curve").map((it) => [it, this.nearest(it.points, at)]).filter((it) => it[1]);
    const distance = ([, point]) => Math.abs(this.column(point[0]) - at.x);
    const common = found.toSorted((a, b) => distance(a) - distance(b))[0]?.[1][0] ?? x;
    const lines = [[this.smith ? "Impedance" : quantity(this.x, common, 6)]];
    for (const [{ label, meaning, pen, doubt }, point] of found) {
      shape(this.pointer, "circle", { cx: this.column(point[0]), cy: this.row(point[1]), r: 3.5, fill: pen.colour, stroke: "white" });
      const elsewhere = this.smith || point[0] === common ? "" : ` at ${quantity(this.x, point[0], 6)}`;
      const name = [label || this.y.label, meaning].filter(Boolean).join(", ");
      const value = this.smith ? impedance(point) : quantity(this.y, point[1]);
      lines.push([`${name ? `${name}: ` : ""}${value}${elsewhere}${doubt ? ` (${doubt})` : ""}`, pen.colour]);
    }
    for (const layer of this.layers) {
      const ends = layer.kind === "band" ? [layer.low, layer.high].map((it) => this.nearest(it, at)) : [null];
      if (ends.every(Boolean)) lines.push([`${layer.label}: ${ends.map((it) => quantity(this.y, it[1])).join(" to ")}`]);
      if (layer.kind === "shade" && layer.ranges.some(([from, to]) => from <= common && common <= to)) lines.splice(1, 0, [layer.label]);
      if (layer.kind === "note" && Math.abs(this.column(layer.point[0]) - at.x) < 5) lines.push([layer.label]);
    }
    if (!this.smith) shape(this.pointer, "path", { d: `M${this.column(common)} ${this.area.top}v${this.area.height}`, stroke: "#0006" });
    return lines.length > 1 ? lines : [];
  }
}

/** The impedance that a reflection in 50 ohm stands for. */
function impedance([re, im]) {
  const size = (1 - re) ** 2 + im ** 2;
  const [r, x] = [(50 * (1 - re ** 2 - im ** 2)) / size, (100 * im) / size];
  return size ? `${plain(r, 4)} ${x < 0 ? "−" : "+"} j${plain(Math.abs(x), 4)} Ω` : "open";
}

// The panels of one section, which zoom together where they share an axis.

function bringToLife(section) {
  const panels = [...section.querySelectorAll("figure")].flatMap((figure) => {
    const data = JSON.parse(figure.querySelector("script").textContent);
    return [...figure.querySelectorAll("g.panel")].map((group, i) => new Panel(figure, group, data[i]));
  });
  if (!panels.length) return;
  const readout = Object.assign(element(section, "div", "readout", ""), { hidden: true });
  const advice = `Point at a plot to read it.${panels.some((it) => it.zooms) ? " Drag across it to zoom." : ""}`;
  const tools = element(section, "p", "tools", advice);
  panels.at(-1).figure.after(tools);
  const button = Object.assign(element(tools, "button", "", "Show all"), { hidden: true });

  const reset = () => {
    panels.filter((it) => it.zooms).forEach((it) => it.show(it.home.x));
    button.hidden = true;
  };
  const zoom = (panel, x, y) => {
    const sharesAxis = (it) => it.zooms && it.x.label === x.label && it.x.unit === x.unit && (!it.x.log || x.low > 0);
    panels.filter(sharesAxis).forEach((it) => it.show(x, it === panel ? y : undefined));
    button.hidden = !panels.some((it) => it.isZoomed);
  };
  const clear = (panel) => {
    panel.pointer.replaceChildren();
    readout.hidden = true;
  };
  const readOut = (panel, event) => {
    const lines = panel.read(panel.locate(event));
    if (lines.length > MOST_READ_OUT + 1) lines.push([`and ${lines.splice(MOST_READ_OUT).length} more`]);
    readout.replaceChildren();
    for (const [text, colour] of lines) {
      const line = element(readout, "div", "", text);
      if (colour) line.prepend(Object.assign(document.createElement("i"), { style: `background: ${colour}` }));
    }
    panel.figure.append(readout);
    readout.hidden = !lines.length;
    const box = panel.figure.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    readout.style.left = `${x > box.width / 2 ? Math.max(0, x - 14 - readout.offsetWidth) : x + 14}px`;
    readout.style.top = `${y + 14}px`;
  };

  button.addEventListener("click", reset);
  for (const panel of panels) {
    let start = null;
    const on = (name, act) => panel.sensor.addEventListener(name, act);
    // A flat drag zooms along x, and lets y follow the curves.
    const isBox = (at) => Math.abs(at.y - start.y) > 4 * LEAST_DRAG;
    on("pointerdown", (event) => {
      if (!panel.zooms || event.button) return;
      start = panel.locate(event);
      if (event.isTrusted) panel.sensor.setPointerCapture(event.pointerId);
    });
    on("mousedown", (event) => event.preventDefault());
    on("pointermove", (event) => {
      clear(panel);
      const at = panel.locate(event);
      if (!start || Math.abs(at.x - start.x) < LEAST_DRAG) return readOut(panel, event);
      const [y, height] = isBox(at) ? [Math.min(at.y, start.y), Math.abs(at.y - start.y)] : [panel.area.top, panel.area.height];
      shape(panel.pointer, "rect", { x: Math.min(at.x, start.x), width: Math.abs(at.x - start.x), y, height, fill: "#0072b233" });
    });
    on("pointerup", (event) => {
      const at = panel.locate(event);
      clear(panel);
      if (start && Math.abs(at.x - start.x) >= LEAST_DRAG) {
        zoom(panel, between(panel.x, start.across, at.across), isBox(at) ? between(panel.y, start.up, at.up) : undefined);
      } else {
        readOut(panel, event);
      }
      start = null;
    });
    on("pointercancel", () => (start = null));
    on("pointerleave", (event) => event.pointerType !== "touch" && clear(panel));
    on("dblclick", reset);
    on("keydown", (event) => {
      const part = { "+": [0.25, 0.75], "-": [-0.5, 1.5], ArrowLeft: [-0.2, 0.8], ArrowRight: [0.2, 1.2] }[event.key];
      if (event.key === "Escape") reset();
      if (!part || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const [x, home] = [between(panel.x, ...part), panel.home.x];
      if (x.low < home.high && x.high > home.low) zoom(panel, { ...x, low: Math.max(x.low, home.low), high: Math.min(x.high, home.high) });
    });
  }
}

document.querySelectorAll("section").forEach(bringToLife);
