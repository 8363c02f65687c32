// Paths from the routes that the model chose. Nothing here computes a shortest path.
// optimizer/paths/trace.py builds the same shares and sentences for `igplab path`.
function readRoute(text, texts) {
  const [words, arcs, match, cost, reason, shorter, length, taken] = text.split(" ");
  const numbers = (list) => (list ? list.split(",").map(Number) : []);
  return { words: texts[words], arcs: numbers(arcs), match: texts[match], cost, reason: texts[reason] ?? "", shorter: numbers(shorter), length, taken };
}

function listed(names) {
  return [names.slice(0, -1).join(", "), ...names.slice(-1)].filter(Boolean).join(" and ");
}

function neighbourName(network, number) {
  const arc = network.arcs[number];
  const isParallel = network.arcs.some((other) => other !== arc && other.source === arc.source && other.target === arc.target);
  return network.routers[arc.target] + (!isParallel ? "" : arc.drawn_as ? ` (on the LAN ${network.lans[arc.link]})` : ` (by ${arc.link})`);
}

function explainHop(network, router, route) {
  const name = network.routers[router];
  const hops = listed(route.arcs.map((arc) => neighbourName(network, arc)));
  const shorter = [name, ...route.shorter.map((arc) => network.routers[network.arcs[arc].target])].join(" → ");
  return {
    text: hops ? `${name} matches ${route.match}, ${route.words} of cost ${route.cost}, and forwards to ${hops}.` : `${name} ${route.words}.`,
    remark: (route.shorter.length ? `${shorter} is shorter: its weights add up to ${route.length}, against ${route.taken}. ` : "") + route.reason,
  };
}

// The share of the traffic on each drawn arc, the arcs of the shorter paths, and each hop in words.
function followRoutes(network, texts, destination, source) {
  const routes = destination.routes.split(";").map((text) => readRoute(text, texts));
  const order = [];
  const seen = new Set();
  (function visit(router) {
    if (seen.has(router)) return;
    seen.add(router);
    for (const arc of [...routes[router].arcs].reverse()) visit(network.arcs[arc].target);
    order.unshift(router);
  })(source);
  const flow = routes.map((_, router) => +(router === source));
  const shares = new Map();
  const hops = order.map((router) => {
    const route = routes[router];
    const hop = { share: flow[router], ...explainHop(network, router, route) };
    const each = destination.looping.includes(router) ? 0 : flow[router] / route.arcs.length;
    for (const arc of route.arcs) {
      flow[network.arcs[arc].target] += each;
      for (const drawn of drawnAs(network, arc)) shares.set(drawn, (shares.get(drawn) ?? 0) + each);
    }
    return hop;
  });
  const shorter = new Set(order.flatMap((router) => routes[router].shorter).flatMap((arc) => drawnAs(network, arc)));
  const exits = destination.exits.filter((router) => flow[router]);
  const lost = 1 - exits.reduce((sum, router) => sum + flow[router], 0);
  const parts = exits.map((router) => `${percent(flow[router], 0)} ${network.routers[router] === destination.name ? "arrives" : `leaves at ${network.routers[router]}`}`);
  const outcome = listed([...parts, ...(lost > 1e-9 ? [`${percent(lost, 0)} is lost`] : [])]);
  const passedOver = [...shorter].filter((arc) => !shares.has(arc));
  const caption = `From ${network.routers[source]} to ${destination.name}, as predicted: ${outcome}.`
    + (passedOver.length ? " Orange dashes are shorter paths that are not taken." : "");
  return { shares, passedOver, hops, caption };
}

function fillHops(list, hops) {
  list.replaceChildren(...hops.map(({ share, text, remark }) => {
    const item = element("li", null);
    item.append(element("b", share ? percent(share, 0) : ""), element("span", text));
    if (remark) item.append(element("em", remark));
    return item;
  }));
}
