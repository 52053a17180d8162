import type { Plan } from "../../index.js";

/** Nodes are numbered, so that a name appears only as a quoted label. */
export function numbered({ beans }: Plan) {
  const numbers = new Map(beans.map(({ name }, index) => [name, index]));
  const edges = beans.flatMap(({ dependencies }, from) =>
    dependencies.map(({ name, kind }) => ({
      from,
      to: numbers.get(name) as number,
      kind,
      later: ["provider", "scopedProxy", "event"].includes(kind),
    })),
  );
  return { edges, labels: beans.map(({ name, scope }) => (scope === "singleton" ? name : `${name} (${scope})`)) };
}

function unmatched({ conditions }: Plan): string[] {
  return conditions
    .filter(({ matched }) => !matched)
    .map(({ condition, parts }) => `not matched: ${condition}: ${parts.join(", ")}`);
}

export function asMermaid(plan: Plan): string {
  const { edges, labels } = numbered(plan);
  const quote = (text: string) => `"${text.replace(/[^\p{L}\p{N} .,:/()_-]/gu, (char) => `#${char.codePointAt(0)};`)}"`;
  const lines = [
    ...labels.map((label, index) => `n${index}[${quote(label)}]`),
    ...unmatched(plan).map((label, index) => `c${index}>${quote(label)}]`),
    ...edges.map(
      ({ from, to, kind, later }) => `n${from} ${later ? "-.->" : "-->"}${kind === "direct" ? "" : `|${kind}|`} n${to}`,
    ),
  ];
  return ["flowchart LR", ...lines].join("\n  ");
}

export function asDot(plan: Plan): string {
  const { edges, labels } = numbered(plan);
  const quote = (text: string) => `"${text.replace(/["\\]/g, "\\$&").replace(/[\r\n]/g, "\\n")}"`;
  const lines = [
    "rankdir=LR",
    "node [shape=box]",
    ...labels.map((label, index) => `n${index} [label=${quote(label)}]`),
    ...unmatched(plan).map((label, index) => `c${index} [label=${quote(label)}, shape=note, style=dashed]`),
    ...edges.map(
      ({ from, to, kind, later }) =>
        `n${from} -> n${to}${kind === "direct" ? "" : ` [label=${kind}${later ? ", style=dashed" : ""}]`}`,
    ),
  ];
  return `digraph beans {\n${lines.map((line) => `  ${line};\n`).join("")}}`;
}
