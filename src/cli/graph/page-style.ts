export const STYLE = `
:root { color-scheme: light dark; --ink: #1f2328; --soft: #636c76; --line: #d1d9e0; --paper: #fff; --desk: #f6f8fa; --accent: #b4500f;
  --singleton: #fff; --prototype: #ddf4ff; --scoped: #dafbe1; --inner: #f3e8ff; }
@media (prefers-color-scheme: dark) { :root { --ink: #e6edf3; --soft: #9198a1; --line: #3d444d; --paper: #0d1117; --desk: #151b23; --accent: #f0a35e;
  --singleton: #212830; --prototype: #0c2d6b; --scoped: #0f3d1f; --inner: #3c1e70; } }
* { box-sizing: border-box; }
body { margin: 0; height: 100vh; display: grid; grid-template: 100vh / 240px minmax(0, 1fr) 280px; font: 14px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); }
nav, aside { padding: 14px; overflow: auto; overflow-wrap: anywhere; }
nav { display: flex; flex-direction: column; border-right: 1px solid var(--line); }
aside { border-left: 1px solid var(--line); }
h1, h2 { font-size: 15px; margin: 0 0 6px; }
h3 { font-size: 12px; margin: 14px 0 2px; color: var(--soft); text-transform: uppercase; letter-spacing: .04em; }
p { margin: 0 0 8px; } #summary, small { color: var(--soft); }
ul { list-style: none; margin: 0; padding: 0; } #list { overflow: auto; margin-top: 8px; }
#search { padding: 6px 8px; font: inherit; border: 1px solid var(--line); border-radius: 6px; }
li button { all: unset; cursor: pointer; font: 13px/1.7 monospace; }
li button:hover, li button:focus-visible, li button.chosen { color: var(--accent); text-decoration: underline; }
#conditions li { margin-bottom: 6px; } #conditions small { display: block; }
main { position: relative; background: var(--desk); }
svg { display: block; width: 100%; height: 100%; cursor: grab; touch-action: none; user-select: none; }
#tools, #legend { position: absolute; padding: 5px 10px; font-size: 12px; background: var(--paper); border: 1px solid var(--line); border-radius: 6px; }
#tools { top: 10px; right: 10px; } #legend { bottom: 10px; left: 10px; }
#legend i { display: inline-block; width: 11px; height: 11px; margin: 0 4px -1px 6px; border: 1px solid var(--soft); border-radius: 3px; background: var(--fill); }
#legend b { display: inline-block; width: 18px; margin: 0 4px 3px 6px; border-top: 2px dashed var(--soft); }
.singleton { --fill: var(--singleton); } .prototype { --fill: var(--prototype); } .scoped { --fill: var(--scoped); } .inner { --fill: var(--inner); }
.bean { cursor: pointer; } .bean rect { fill: var(--fill); stroke: var(--soft); } .bean text { font: 13px monospace; fill: var(--ink); }
.bean.chosen rect, .bean.found rect { stroke: var(--accent); stroke-width: 2.5; }
.edge { fill: none; stroke: var(--soft); opacity: .55; marker-end: url(#arrow); } marker { fill: var(--soft); }
.edge.later { stroke-dasharray: 5 4; } .edge.chosen { stroke: var(--accent); stroke-width: 1.8; opacity: 1; }
.bean.faint { opacity: .45; } .edge.faint { opacity: .18; }
@media (max-width: 800px) { body { height: auto; grid-template: 35vh 70vh auto / 100%; } }
`;
