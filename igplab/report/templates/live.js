// The live page. The server holds all the state. This script polls for it, draws it, and posts the user's actions.
const find = (id) => document.getElementById(id);
const network = JSON.parse(find("data").textContent);
const headers = { "X-Igplab-Token": new URLSearchParams(location.search).get("token") };
const maps = [...document.querySelectorAll(".pair figure")].map((figure) => ({
  figure,
  map: new NetworkMap(figure.querySelector("svg"), network, { onArc: chooseArc, onRouter: chooseRouter }),
}));
const LABELS = { measured: "Measured", predicted: "Predicted" };
const chosen = (id) => Number(find(id).value);
let state = null;
let shownWeight = null;
// The predicted routes to the chosen destination, and the state of the network that they are for.
let routesTo = { key: null, reply: null };

function showError(text) {
  find("refusal").textContent = text;
  find("refusal").hidden = !text;
}

async function post(action, details) {
  const reply = await fetch("/action", { method: "POST", headers, body: JSON.stringify({ action, ...details }) });
  return { ok: reply.ok, answer: await reply.json() };
}

async function act(action, details = {}) {
  if (!state) return null;
  showError("");
  find("status").textContent = "Working…";
  try {
    const { ok, answer } = await post(action, details);
    if (!ok) showError(answer.error);
    else if (action !== "inspect" && !find("inside").hidden) inspect();
    return ok ? answer : null;
  } catch {
    return null;
  } finally {
    if (state) find("status").textContent = "";
    draw();
  }
}

async function inspect() {
  const name = network.routers[chosen("router")];
  const answer = await act("inspect", { router: chosen("router") });
  if (!answer) return;
  fillTable(find("routes"), [`From ${name} to`, find("measured") ? "Next hops, read from the router" : "Predicted next hops"], answer.routes);
  if (answer.table) fillTable(find("table"), [`${name}: prefix`, "Kind", ">Cost", "Next hops"], answer.table);
  find("database").textContent = answer.database;
  find("inside").hidden = false;
  draw();
}

// Both arrows of an interface on a LAN choose that interface.
function chooseArc(number) {
  const { stands_for: arc } = network.arcs[number];
  find("arc").value = arc === undefined ? number : network.arcs[arc].drawn_as[0];
  draw();
}

function chooseRouter(number) {
  find("router").value = number;
  draw();
  inspect();
}

function networkArc() {
  return network.arcs[chosen("arc")].stands_for ?? chosen("arc");
}

function toggleLink() {
  act(state.view.down.includes(chosen("arc")) ? "restore" : "cut", { arc: networkArc() });
}

// The chosen pair's paths. After any change they are asked for again, and none are shown until they come.
function chosenPaths() {
  if (!find("path") || find("from").value === "" || find("to").value === "") return null;
  const key = JSON.stringify([chosen("to"), state.view.weights, state.view.down, state.view.predicted]);
  if (key !== routesTo.key) {
    const asked = (routesTo = { key, reply: null });
    post("routes", { destination: chosen("to") }).then(({ answer }) => { asked.reply = answer; draw(); }, () => {});
  }
  const { reply } = routesTo;
  return reply && followRoutes(network, reply.texts, reply.destinations[0], chosen("from"));
}

function drawPath(paths) {
  find("outcome").textContent = paths ? paths.caption : "Choose a router and a destination, to see why each hop goes where it does.";
  fillHops(find("hops"), paths?.hops ?? []);
  if (state.view.exits) fillTable(find("exits"), ["Several exits lead to", "Predicted traffic at each"], state.view.exits);
  else find("exits").replaceChildren();
}

function drawMap({ figure, map }, paths) {
  const loads = state.view[figure.id];
  const figures = state[figure.id];
  const lost = figures && figures.loss ? `, and ${percent(figures.loss)} of the traffic ${figures.unrouted && !figures.offered_mlu ? "has no path" : "is lost"}` : "";
  figure.querySelector("figcaption").textContent =
    `${LABELS[figure.id]}: ${figures ? `the busiest link is at ${percent(figures.mlu)}${lost}` : "waiting for the routers' counters…"}`;
  // After a change, the map still shows the loads from before it until new ones are measured.
  figure.classList.toggle("stale", !loads);
  if (loads) map.show(state.view, loads, find("labelling").value, figure.id === "predicted" ? paths : null);
  map.arrows.forEach((arrow, number) => arrow.classList.toggle("chosen", number === chosen("arc")));
  map.dots.forEach((dot, number) => dot.classList.toggle("chosen", number === chosen("router") && !find("inside").hidden));
}

function draw() {
  if (!state) return;
  const { view, proposal, routes } = state;
  const arc = chosen("arc");
  const paths = chosenPaths();
  maps.forEach((each) => drawMap(each, paths));
  if (find("path")) drawPath(paths);
  find("caveats").textContent = (state.caveats ?? []).join(" ");
  find("caveats").hidden = !state.caveats;
  find("cut").textContent = `${view.down.includes(arc) ? "Restore" : "Cut"} the ${"stands_for" in network.arcs[arc] ? "interface" : "link"}`;
  find("hot").textContent = state.hot_spot === network.routers[chosen("router")] ? "End the hot spot" : "Make it a hot spot";
  // What is being typed stays, until the weight or the arc changes.
  if (shownWeight !== `${arc} ${view.weights[arc]}`) find("weight").value = view.weights[arc];
  shownWeight = `${arc} ${view.weights[arc]}`;
  find("apply").disabled = !(proposal && proposal.changes.length);
  const changes = proposal ? proposal.changes.map((change) => `Change ${change.source} → ${change.target} from ${change.old} to ${change.new}.`) : [];
  const same = proposal && proposal.mlu > 0.9995 * (state.predicted.offered_mlu ?? state.predicted.mlu) ? ", as now, but other links carry less" : "";
  const outcome = !proposal ? [] : changes.length ? [`Predicted: the busiest link would be at ${percent(proposal.mlu)}${same}.`, ...proposal.risks] : ["The search found no safe change that is predicted to help."];
  find("proposal").replaceChildren(...[...changes, ...outcome].map((text) => element("li", text)));
  find("events").replaceChildren(...state.events.map((text) => element("li", text)));
  const sources = maps.map(({ figure }) => figure.id);
  fillTable(find("arcs"), ["Busiest links", ">Weight", ...sources.map((source) => `>${LABELS[source]}`)],
    busiestDrawn(network, view.measured ?? view.predicted).slice(0, 6).map((row) => [arcName(network, row), view.weights[row] || "", ...sources.map((source) => percent(view[source]?.[row]))]));
  if (find("status").textContent !== "Working…") {
    find("status").textContent = !routes ? "" : `${routes.checked - routes.mismatched} of ${routes.checked} routes read from the routers have the predicted next hops.`;
  }
}

async function poll() {
  try {
    for (;;) {
      const reply = await fetch(`/state?after=${state ? state.serial : 0}`, { headers });
      if (!reply.ok) throw new Error(reply.statusText);
      state = await reply.json();
      draw();
    }
  } catch {
    find("status").replaceChildren(element("b", "igplab serve has stopped, so these figures are out of date.", { class: "bad" }));
    document.querySelectorAll("button, input, select").forEach((control) => (control.disabled = true));
    state = null;
  }
}

const parallel = (arc) => network.arcs.filter((other) => !other.drawn_as && other.source === arc.source && other.target === arc.target).length > 1;
find("arc").append(...network.arcs.flatMap((arc, value) => (arc.drawn_as || arc.source >= network.routers.length ? []
  : element("option", arcName(network, value) + (parallel(arc) ? ` (${arc.link})` : ""), { value }))));
find("router").append(...network.routers.map((name, value) => element("option", name, { value })));
for (const id of ["arc", "labelling", "from", "to"]) find(id)?.addEventListener("change", draw);
find("router").addEventListener("change", () => (find("inside").hidden ? draw() : chooseRouter(chosen("router"))));
find("cut").addEventListener("click", toggleLink);
for (const { map } of maps) map.arrows.forEach((arrow) => arrow.addEventListener("dblclick", toggleLink));
find("link").addEventListener("submit", (event) => {
  event.preventDefault();
  const weight = find("weight").value.trim();
  if (/^\d{1,5}$/.test(weight) && weight >= 1 && weight <= HIGHEST_COST) act("weight", { arc: networkArc(), weight });
  else showError(`"${weight}" is not a weight. Write a whole number from 1 to ${HIGHEST_COST}. Nothing was changed.`);
});
find("hot").addEventListener("click", () =>
  act("hot-spot", { router: state.hot_spot === network.routers[chosen("router")] ? null : chosen("router") }));
find("inspect").addEventListener("click", inspect);
for (const action of ["optimize", "apply", "reset"]) find(action).addEventListener("click", () => act(action));
document.querySelectorAll("[data-zoom]").forEach((button) =>
  button.addEventListener("click", () => maps.forEach(({ map }) => map.zoom(Number(button.dataset.zoom)))));
poll();
