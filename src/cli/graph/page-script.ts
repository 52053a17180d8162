/** Runs in the browser. It makes elements and sets their text; it never writes markup. */
export const SCRIPT = `
const byId = (id) => document.getElementById(id);
const { title, profiles, conditions, beans, edges } = JSON.parse(byId("data").textContent);
const [canvas, view, search, near] = ["canvas", "view", "search", "near"].map(byId);
let chosen = -1;
let camera = { x: 0, y: 0, zoom: 1 };

function html(name, ...children) {
  const element = document.createElement(name);
  element.append(...children);
  return element;
}
function svg(name, attributes, ...children) {
  const element = document.createElementNS(canvas.namespaceURI, name);
  for (const key in attributes) element.setAttribute(key, attributes[key]);
  element.append(...children);
  return element;
}
const wanted = () => search.value.trim().toLowerCase();
const matches = (bean) => bean.name.toLowerCase().includes(wanted());
const usersOf = (index) => edges.filter((edge) => edge.to === index);
const needsOf = (index) => edges.filter((edge) => edge.from === index);

function link(index, kind = "direct") {
  const button = html("button", beans[index].name);
  button.className = index === chosen ? "chosen" : "";
  button.onclick = () => choose(index);
  return html("li", button, kind === "direct" ? "" : html("small", " " + kind));
}

// The chosen bean between its users and its needs; a long list breaks into columns.
function neighbourhood() {
  const places = new Map([[chosen, { x: 0, y: 0 }]]);
  for (const [side, indices] of [[1, needsOf(chosen).map((edge) => edge.to)], [-1, usersOf(chosen).map((edge) => edge.from)]]) {
    const fresh = [...new Set(indices)].filter((index) => !places.has(index));
    let offset = side > 0 ? beans[chosen].width + 70 : 70;
    for (let start = 0; start < fresh.length; start += 20) {
      const column = fresh.slice(start, start + 20);
      column.forEach((index, row) => places.set(index, { x: side > 0 ? offset : -offset - beans[index].width, y: (row - (column.length - 1) / 2) * 38 }));
      offset += Math.max(...column.map((index) => beans[index].width)) + 30;
    }
  }
  return places;
}

function draw() {
  const local = near.checked && chosen >= 0;
  const places = local ? neighbourhood() : new Map(beans.entries());
  const touching = edges.filter((edge) => edge.from === chosen || edge.to === chosen);
  const close = new Set([chosen, ...touching.flatMap((edge) => [edge.from, edge.to])]);
  const lines = (local ? touching : edges).filter((edge) => edge.from !== edge.to).map((edge) => {
    const [from, to] = [places.get(edge.from), places.get(edge.to)];
    const forwards = from.x < to.x;
    const points = [[from.x + (forwards ? beans[edge.from].width : 0), from.y], ...(local ? [] : edge.via), [to.x + (forwards ? 0 : beans[edge.to].width), to.y]];
    const d = points.map(([x, y], step) => {
      if (step === 0) return "M" + [x, y];
      const [lastX, lastY] = points[step - 1];
      return "C" + [(lastX + x) / 2, lastY, (lastX + x) / 2, y, x, y];
    });
    return svg("path", { d: d.join(""), class: ["edge", edge.later ? "later" : "", chosen < 0 ? "" : touching.includes(edge) ? "chosen" : "faint"].join(" ") });
  });
  const boxes = Array.from(places, ([index, { x, y }]) => {
    const bean = beans[index];
    const scope = ["singleton", "prototype", "inner"].includes(bean.scope) ? bean.scope : "scoped";
    const state = index === chosen ? "chosen" : wanted() && matches(bean) ? "found" : chosen >= 0 && !close.has(index) ? "faint" : "";
    const attributes = { class: ["bean", scope, state].join(" "), transform: "translate(" + [x, y] + ")", "data-index": index };
    return svg("g", attributes, svg("rect", { y: -14, width: bean.width, height: 28, rx: 6 }), svg("text", { x: 12, y: 4.5 }, bean.name));
  });
  view.replaceChildren(...lines, ...boxes);
  const listed = [...beans.keys()].filter((index) => matches(beans[index])).sort((a, b) => beans[a].name.localeCompare(beans[b].name));
  byId("list").replaceChildren(...(listed.length > 0 ? listed.map((index) => link(index)) : [html("li", "No bean matches.")]));
}

function look(x, y, zoom) {
  camera = { x, y, zoom };
  view.setAttribute("transform", "translate(" + [x, y] + ") scale(" + zoom + ")");
}

// Never smaller than \`least\`: what does not fit then is centred on the chosen bean, or shown from its first column.
function fit(least) {
  const box = view.getBBox();
  const { width, height } = canvas.getBoundingClientRect();
  const whole = Math.min(1.1, (width - 40) / box.width, (height - 100) / box.height);
  const zoom = Math.max(whole, least);
  let centre = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
  if (whole < least && beans.length > 0) {
    const bean = beans[chosen] ?? beans.reduce((first, each) => (each.x < first.x ? each : first));
    centre = near.checked && chosen >= 0 ? { x: 0, y: 0 } : { x: chosen < 0 ? box.x + (width / 2 - 20) / zoom : bean.x + bean.width / 2, y: bean.y };
  }
  look(width / 2 - centre.x * zoom, height / 2 - centre.y * zoom, zoom);
}

function choose(index) {
  chosen = index;
  const bean = beans[index];
  const part = (heading, items) => (items.length === 0 ? [] : [html("h3", heading), html("ul", ...items)]);
  const texts = (list) => list.map((text) => html("li", text));
  byId("details").replaceChildren(...(bean === undefined ? [html("p", "Choose a bean. An arrow points at what a bean needs.")] : [
    html("h2", bean.name),
    ...part("Scope", texts([bean.scope + (bean.lazy ? ", lazy" : "")])),
    ...part("Needs", needsOf(index).map((edge) => link(edge.to, edge.kind))),
    ...part("Used by", usersOf(index).map((edge) => link(edge.from, edge.kind))),
    ...part("Added by", texts(bean.addedBy === undefined ? [] : [bean.addedBy])),
    ...part("Changed by", texts(bean.changedBy)),
    ...part("Chosen by", texts(bean.conditions)),
  ]));
  draw();
  fit(0.75);
}

canvas.onwheel = (event) => {
  event.preventDefault();
  const zoom = Math.min(3, Math.max(0.02, camera.zoom * Math.exp(-event.deltaY / 500)));
  const { left, top } = canvas.getBoundingClientRect();
  const [x, y, ratio] = [event.clientX - left, event.clientY - top, zoom / camera.zoom];
  look(x - (x - camera.x) * ratio, y - (y - camera.y) * ratio, zoom);
};
canvas.onpointerdown = (down) => {
  const start = camera;
  const box = down.target.closest(".bean");
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (move) => look(start.x + move.clientX - down.clientX, start.y + move.clientY - down.clientY, start.zoom);
  canvas.onpointerup = canvas.onpointercancel = (up) => {
    canvas.onpointermove = null;
    if (box && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4) choose(Number(box.dataset.index));
  };
};
search.oninput = draw;
search.onkeydown = (event) => {
  if (event.key === "Enter") byId("list").querySelector("button")?.click();
};
near.onchange = () => choose(chosen);
byId("fit").onclick = () => {
  choose(-1);
  fit(0);
};

document.title = document.querySelector("h1").textContent = title;
byId("summary").textContent = beans.length + " beans; profiles: " + (profiles.join(", ") || "none");
for (const [heading, matched] of [["Conditions that did not match", false], ["Conditions that matched", true]]) {
  const items = conditions.filter((each) => each.matched === matched).map((each) => html("li", each.condition, html("small", each.reason), html("small", each.parts.join(", "))));
  if (items.length > 0) byId("conditions").append(html("h3", heading), html("ul", ...items));
}
near.checked = beans.length > 40;
choose(-1);
`;
