"use strict";
// The network map of the report and of the live page. Names reach the page only as text nodes.
const SVG = "http://www.w3.org/2000/svg";
const HIGHEST_COST = 65535;

function element(tag, text, attributes = {}, space = null) {
  const node = space ? document.createElementNS(space, tag) : document.createElement(tag);
  if (text !== null) node.textContent = text;
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function percent(share, digits = 1) {
  return share === undefined ? "" : `${(100 * share).toFixed(digits)}%`;
}

function arcName(network, number) {
  const arc = network.arcs[number];
  const name = (node) => network.routers[node] ?? network.segments[node - network.routers.length];
  return `${name(arc.source)} → ${name(arc.target)}`;
}

// An arc across a LAN is drawn as two: from its router to the segment, and from there to its neighbour.
function drawnAs(network, number) {
  return network.arcs[number].drawn_as ?? [number];
}

function busiestDrawn(network, loads) {
  return busiestFirst(loads).filter((arc) => !network.arcs[arc].drawn_as);
}

function busiestFirst(loads) {
  return [...loads.keys()].sort((one, other) => loads[other] - loads[one]);
}

function fillTable(table, headings, rows) {
  const cell = (tag) => (text, column) => element(tag, text, { class: headings[column][0] === ">" ? "n" : "" });
  const row = (cells) => { const node = element("tr", null); node.append(...cells); return node; };
  const head = row(headings.map((heading) => heading.replace(/^>/, "")).map(cell("th")));
  table.replaceChildren(head, ...rows.map((cells) => row(cells.map(cell("td")))));
}

// ECMP from source to target: the share of the traffic on each arc, the path cost, and the number of paths.
function equalCostPaths(network, view, source, target) {
  const down = new Set(view.down);
  const cost = (arc, number) =>
    down.has(number) ? Infinity : view.drained.includes(network.routers[arc.source]) ? HIGHEST_COST : view.weights[number];
  const costs = network.arcs.map(cost);
  const distance = network.routers.map((_, router) => (router === target ? 0 : Infinity));
  for (let changed = true; changed; ) {
    changed = false;
    network.arcs.forEach((arc, number) => {
      if (costs[number] + distance[arc.target] < distance[arc.source]) {
        distance[arc.source] = costs[number] + distance[arc.target];
        changed = true;
      }
    });
  }
  const shares = new Map();
  const flow = network.routers.map((_, router) => +(router === source));
  const paths = [...flow];
  for (const router of busiestFirst(distance.map((far) => (far === Infinity ? -1 : far)))) {
    if (!flow[router] || distance[router] === Infinity) continue;
    const hops = [...costs.keys()].filter(
      (arc) => network.arcs[arc].source === router && costs[arc] + distance[network.arcs[arc].target] === distance[router]);
    for (const hop of hops) {
      shares.set(hop, flow[router] / hops.length);
      flow[network.arcs[hop].target] += flow[router] / hops.length;
      paths[network.arcs[hop].target] += paths[router];
    }
  }
  return { shares, cost: distance[source], count: paths[target] };
}

class NetworkMap {
  constructor(svg, network, { onArc = null, onRouter = null } = {}) {
    Object.assign(this, { svg, network, dragged: false });
    const byNumber = (selector, key) => [...svg.querySelectorAll(selector)].sort((a, b) => a.dataset[key] - b.dataset[key]);
    this.arrows = [];
    svg.querySelectorAll("polygon").forEach((arrow) => (this.arrows[arrow.dataset.arc] = arrow));
    this.layer = svg.querySelector("polygon").parentNode;
    this.symbols = [...svg.querySelectorAll(".symbol")].map((symbol) => [symbol, symbol.transform.baseVal[0].matrix.a]);
    this.names = byNumber("text.name", "router");
    this.dots = byNumber("circle", "router");
    this.areas = network.arcs.map(() => "");
    for (const [label, arcs] of network.areas) for (const arc of arcs) this.areas[arc] += ` ${label}.`;
    this.route = svg.querySelector(".route");
    this.labels = svg.querySelector(".labels");
    this.home = svg.getAttribute("viewBox").split(" ").map(Number);
    this.fontSize = Number(svg.getAttribute("font-size"));
    this.box = [...this.home];
    this.arrows.forEach((arrow, number) => onArc && arrow.addEventListener("click", () => this.dragged || onArc(number)));
    this.dots.forEach((dot, number) => onRouter && dot.addEventListener("click", () => this.dragged || onRouter(number)));
    this.allowPanning();
  }

  // With `paths`, one pair's paths are drawn over the loads, and labelled with their shares.
  // Otherwise `labelling` is "busiest", "loads" or "weights".
  show(view, loads, labelling, paths = null) {
    const shares = paths && paths.shares;
    const down = new Set(view.down);
    const order = busiestDrawn(this.network, loads);
    this.layer.classList.toggle("faint", shares !== null);
    this.svg.querySelectorAll("[data-drains]").forEach((symbol) =>
      symbol.classList.toggle("off", !view.drained.includes(this.network.routers[symbol.dataset.drains])));
    const key = order.slice(0, this.network.labelled).join();
    this.arrows.forEach((arrow, number) => {
      const bands = this.network.bands;
      const [, colour] = view.drops.includes(number) ? bands.at(-1) : bands.find(([limit]) => loads[number] <= limit);
      arrow.setAttribute("fill", colour);
      arrow.setAttribute("stroke", colour);
      arrow.setAttribute("stroke-width", this.network.arcs[number].size * Math.min(loads[number], 1.3));
      arrow.classList.toggle("down", down.has(number));
      const measured = view.measured ? `, measured ${percent(view.measured[number])}` : "";
      const state = down.has(number) ? "down" : `predicted ${percent(view.predicted[number])}${measured}`;
      const weight = view.weights[number] ? `, weight ${view.weights[number]}` : "";
      arrow.firstChild.textContent = `${arcName(this.network, number)}: ${state}. ${this.network.arcs[number].capacity}${weight}.${this.areas[number]}`;
    });
    // Moving an element between the press and the release would swallow a click, so arrows are reordered only when needed.
    if (key !== this.onTop && !this.svg.matches(":hover")) {
      this.layer.append(...[...order].reverse().map((arc) => this.arrows[arc]));
      this.onTop = key;
    }
    const figures = shares ? [...shares] : order.slice(0, this.network.labelled).map((arc) => [arc, loads[arc]]);
    this.route.replaceChildren(...(shares ? figures : []).map(([number, share]) => this.line(number, share)));
    for (const number of paths?.passedOver ?? []) {
      this.route.prepend(this.line(number, 0.2));
      this.route.firstChild.classList.add("passed-over");
    }
    const loaded = (labelling === "loads" && !shares ? order.map((arc) => [arc, loads[arc]]) : figures).filter(([, load]) => load > 0);
    this.label(labelling === "weights" && !shares
      ? order.filter((arc) => !down.has(arc) && view.weights[arc]).map((arc) => [arc, view.weights[arc], false])
      : loaded.map(([arc, value]) => [arc, percent(value, 0), !shares && value > 1.0001]));
    const named = new Set(figures.flatMap(([arc]) => [this.network.arcs[arc].source, this.network.arcs[arc].target]));
    this.names.forEach((name, router) => name.classList.toggle("busy", named.has(router)));
  }

  line(number, share) {
    const { source, target, size } = this.network.arcs[number];
    const [from, to] = [source, target].map((router) => ["x", "y"].map((name) => this.names[router].getAttribute(name)));
    return element("path", null, { d: `M${from}L${this.network.arcs[number].middle ?? from}L${to}`, "stroke-width": size * (0.6 + 1.4 * share) }, SVG);
  }

  // A label that would cover an earlier one is left out. Each arrow's tooltip has its figures.
  label(figures) {
    const taken = [];
    const size = this.fontSize * (this.svg.classList.contains("crowded") ? 1.5 : 1);
    this.labels.replaceChildren(...figures.flatMap(([number, text, isOver]) => {
      const [x, y] = this.network.arcs[number].at;
      if (taken.some(([left, top]) => Math.abs(left - x) < 2.2 * size && Math.abs(top - y) < 0.9 * size)) return [];
      taken.push([x, y]);
      return element("text", text, { x, y, class: isOver ? "load over" : "load" }, SVG);
    }));
  }

  // A factor of 0 shows the whole map again.
  zoom(factor) {
    const [x, y, width, height] = this.box;
    const next = Math.min(this.home[2], Math.max(this.home[2] / 16, width / factor));
    const nextHeight = (next * this.home[3]) / this.home[2];
    this.box = next === this.home[2] ? [...this.home] : [x + (width - next) / 2, y + (height - nextHeight) / 2, next, nextHeight];
    this.place();
  }

  place() {
    const scale = this.home[2] / this.box[2];
    this.svg.setAttribute("viewBox", this.box.join(" "));
    const size = scale > 1 ? Math.min(this.fontSize, 13 / this.svg.getScreenCTM().a) : this.fontSize;
    this.svg.setAttribute("font-size", size);
    for (const [symbol, whole] of this.symbols) symbol.setAttribute("transform", `scale(${(whole * size) / this.fontSize})`);
    this.svg.classList.toggle("zoomed", scale > 1);
  }

  allowPanning() {
    this.svg.addEventListener("pointerdown", () => (this.dragged = false));
    this.svg.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || this.box[2] === this.home[2] || !(event.movementX || event.movementY)) return;
      const perPixel = 1 / this.svg.getScreenCTM().a;
      this.box[0] -= event.movementX * perPixel;
      this.box[1] -= event.movementY * perPixel;
      this.dragged = true;
      this.place();
    });
  }
}
