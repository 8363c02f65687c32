// The report's interactive map. Without scripts, and in print, the report shows a static map for each step instead.
function explore(root, { network, views }) {
  const find = (id) => root.querySelector(`#${id}`);
  const [step, source, from, to] = ["step", "source", "from", "to"].map(find);
  const map = new NetworkMap(root.querySelector("svg"), network, { onRouter: pick });
  const routesOf = ({ forwarding }) => (typeof forwarding === "number" ? views[forwarding].forwarding : forwarding);
  const targets = views.flatMap((view) => routesOf(view)?.destinations.map(({ name }) => name) ?? []);
  const destinations = [...new Set([...network.routers, ...targets])];

  function pick(router) {
    if (from.value === "" || to.value !== "") [from.value, to.value] = [router, ""];
    else to.value = router;
    draw();
  }

  function pathsOf(view, router, target) {
    const stored = routesOf(view);
    const destination = stored?.destinations.find(({ name }) => name === destinations[target]);
    if (destination) return followRoutes(network, stored.texts, destination, router);
    if (stored || !network.plain || target >= network.routers.length) {
      const why = stored?.left_out ? `holds the routes to only the ${stored.destinations.length} destinations with the most traffic` : "does not hold these routes";
      return { shares: new Map(), caption: `This report ${why}. For this pair, run: igplab path NETWORK ${network.routers[router]} ${destinations[target]}` };
    }
    const { shares, count, cost } = equalCostPaths(network, view, router, target);
    const found = `${count} equal-cost path${count > 1 ? "s" : ""} of cost ${cost}. The labels are the predicted shares of the pair's traffic.`;
    return { shares, caption: count ? found : "There is no path." };
  }

  function draw() {
    const view = views[step.value];
    source.querySelector("[value=measured]").disabled = !view.measured;
    if (!view.measured) source.value = "predicted";
    const loads = view[source.value];
    const paths = from.value === "" || to.value === "" || from.value === to.value ? null : pathsOf(view, Number(from.value), Number(to.value));
    map.show(view, loads, find("labelling").value, paths);
    find("caption").textContent = paths ? paths.caption : `MLU ${percent(Math.max(...loads))}, ${source.value}`;
    fillHops(find("hops"), paths?.hops ?? []);
    if (view.exits && !paths) fillTable(find("exits"), ["Several exits lead to", "Predicted traffic at each"], view.exits);
    else find("exits").replaceChildren();
    const rows = paths ? [...paths.shares.keys()] : busiestDrawn(network, loads).slice(0, 10);
    const columns = [
      [paths ? "Links on the paths" : "Busiest links", (arc) => arcName(network, arc)],
      [">Weight", (arc) => view.weights[arc] || ""],
      paths && [">Predicted share", (arc) => percent(paths.shares.get(arc), 0)],
      [">Predicted", (arc) => percent(view.predicted[arc])],
      view.measured && [">Measured", (arc) => percent(view.measured[arc])],
    ].filter(Boolean);
    fillTable(find("arcs"), columns.map(([heading]) => heading), rows.map((arc) => columns.map(([, show]) => show(arc))));
  }

  for (const [list, names] of [[from, network.routers], [to, destinations]]) list.append(...names.map((name, value) => element("option", name, { value })));
  root.addEventListener("change", draw);
  root.querySelectorAll("[data-zoom]").forEach((button) => button.addEventListener("click", () => map.zoom(Number(button.dataset.zoom))));
  draw();
}

// A saved map must carry the caption and the legend that stand beside it on the page.
function addLegend(svg, title, { bands, key }) {
  const [left, top, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
  const size = width / 55;
  const text = (words, x, y) => element("text", words, { x, y, class: "east", "font-size": size }, SVG);
  const base = top + height;
  const more = (key.length ? 6.7 : 4.5) * size;
  svg.setAttribute("viewBox", `${left} ${top} ${width} ${height + more}`);
  svg.append(element("rect", null, { x: left, y: base, width, height: more, fill: "#fff" }, SVG), text(title, left + size, base + size));
  bands.forEach(([, fill, words], place) => {
    const x = left + size * (1 + 9 * place);
    svg.append(element("rect", null, { x, y: base + 2.6 * size, width: 1.6 * size, height: 0.8 * size, fill }, SVG), text(words, x + 2 * size, base + 3 * size));
  });
  let x = left + 1.8 * size;
  for (const [words, shape] of key) {
    const y = base + 5.2 * size;
    svg.append(element("path", null, { ...shape, transform: `translate(${x} ${y}) scale(${0.8 * size})` }, SVG), text(words, x + 1.2 * size, y));
    x += size * (4 + 0.55 * words.length);
  }
}

function titleOf(picture) {
  const caption = picture.closest("figure")?.querySelector("figcaption").textContent ?? "plot";
  return picture.closest(".explorer") ? `${document.getElementById("step").selectedOptions[0].text}: ${caption}` : caption;
}

async function sourceOf(picture) {
  if (picture.tagName === "IMG") return picture.src;
  const copy = picture.cloneNode(true);
  if (copy.classList.contains("map")) addLegend(copy, titleOf(picture), data.network);
  const [, , width, height] = copy.getAttribute("viewBox").split(" ");
  Object.entries({ width, height, style: "font-family: sans-serif; max-height: none" }).forEach((attribute) => copy.setAttribute(...attribute));
  copy.prepend(element("style", document.querySelector("style").textContent, {}, SVG));
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
}

async function save(picture, format) {
  let href = await sourceOf(picture);
  if (format === "png") {
    const image = element("img", null, { src: href });
    await image.decode();
    const canvas = element("canvas", null, { width: 2000, height: (2000 * image.height) / image.width });
    const context = canvas.getContext("2d");
    context.fillStyle = "#fff";
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    href = canvas.toDataURL();
  }
  const words = titleOf(picture).toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
  element("a", null, { href, download: `${["igplab", ...words.slice(0, 6)].join("-")}.${format}` }).click();
}

document.documentElement.classList.add("scripted");
const explorer = document.querySelector(".explorer");
const data = explorer && JSON.parse(document.getElementById("data").textContent);
if (explorer) explore(explorer, data);
for (const picture of document.querySelectorAll("figure svg, img.plot")) {
  const bar = element("p", "Save as ", { class: "aside save" });
  for (const format of ["svg", "png"]) {
    bar.append(element("button", format.toUpperCase(), { type: "button" }));
    bar.lastChild.addEventListener("click", () => save(picture, format));
  }
  picture.after(bar);
}
addEventListener("beforeprint", () => document.querySelectorAll("details:not(:has(pre))").forEach((details) => (details.open = true)));
