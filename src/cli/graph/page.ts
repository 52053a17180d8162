import dagre from "@dagrejs/dagre";
import type { Plan } from "../../index.js";
import { numbered } from "./diagrams.js";
import { SCRIPT } from "./page-script.js";
import { STYLE } from "./page-style.js";

const HEIGHT = 28;
const MAX_BEANS = 2000;

/** For a 13 px monospace font, in which East Asian characters are twice as wide. */
const widthOf = (name: string) => Math.ceil(24 + 7.9 * (name.length + (name.match(/[\u2e80-\uffdc]/g)?.length ?? 0)));

/** One page with no outside resource. The layout is computed here, so the page carries no drawing library. */
export function asPage(plan: Plan, title: string): string {
  if (plan.beans.length > MAX_BEANS)
    throw new Error(`The page takes up to ${MAX_BEANS} beans. Use --format text, dot or json.`);
  const { edges } = numbered(plan);
  const graph = new dagre.graphlib.Graph().setGraph({ rankdir: "LR", nodesep: 12, edgesep: 2, ranksep: 64 });
  for (const [index, { name }] of plan.beans.entries())
    graph.setNode(String(index), { width: widthOf(name), height: HEIGHT });
  for (const { from, to } of edges) if (from !== to) graph.setEdge(String(from), String(to), {});
  dagre.layout(graph);
  const beans = plan.beans.map(({ dependencies: _, ...bean }, index) => {
    const { x, y, width } = graph.node(String(index));
    return { ...bean, x: Math.round(x - width / 2), y: Math.round(y), width };
  });
  const routed = edges.map((edge) => {
    const points: { x: number; y: number }[] = graph.edge(String(edge.from), String(edge.to))?.points ?? [];
    return { ...edge, via: points.slice(1, -1).map(({ x, y }) => [Math.round(x), Math.round(y)]) };
  });
  const { profiles, conditions } = plan;
  // Names reach the page only as JSON, and the script shows them only as text.
  const data = JSON.stringify({ title, profiles, conditions, beans, edges: routed }).replaceAll("<", "\\u003c");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Beans</title>
<style>${STYLE}</style>
</head>
<body>
<nav>
  <h1></h1>
  <p id="summary"></p>
  <input id="search" type="search" placeholder="Search beans" aria-label="Search beans" autofocus>
  <ul id="list"></ul>
</nav>
<main>
  <svg id="canvas" role="img" aria-label="The graph: an arrow points at what a bean needs">
    <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>
    <g id="view"></g>
  </svg>
  <div id="tools">
    <label><input id="near" type="checkbox"> Neighbours only</label>
    <button id="fit" type="button">Show all</button>
  </div>
  <div id="legend"><i class="singleton"></i>singleton <i class="prototype"></i>prototype <i class="scoped"></i>scoped <i class="inner"></i>inner <b></b>provider, proxy or event</div>
</main>
<aside><section id="details"></section><section id="conditions"></section></aside>
<script id="data" type="application/json">${data}</script>
<script>${SCRIPT}</script>
</body>
</html>`;
}
