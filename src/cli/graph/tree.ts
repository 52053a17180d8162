import type { Plan } from "../../index.js";

type Bean = Plan["beans"][number];

/** Beyond this depth a branch starts again as a tree of its own, so that lines stay short. */
const MAX_DEPTH = 24;

const printable = (name: string) => name.replace(/\p{Cc}/gu, (char) => JSON.stringify(char).slice(1, -1));

function notesOf({ scope, lazy, addedBy, changedBy, conditions }: Bean): string[] {
  return [
    ...(scope === "singleton" ? [] : [scope]),
    ...(lazy ? ["lazy"] : []),
    ...(addedBy === undefined ? [] : [`added by ${addedBy}`]),
    ...changedBy.map((name) => `changed by ${name}`),
    ...conditions.map((condition) => `when ${condition}`),
  ];
}

/** Each bean that nothing uses, with what it needs below it. A bean is spelled out once. */
export function asTree({ beans, conditions }: Plan): string {
  const byName = new Map(beans.map((bean) => [bean.name, bean]));
  const used = new Set(beans.flatMap(({ dependencies }) => dependencies.map(({ name }) => name)));
  const shown = new Set<string>();
  const lines: string[] = [];

  function show(bean: Bean, via: string, lead: string, indent: string): void {
    const elsewhere = shown.has(bean.name) ? "see above" : indent.length > MAX_DEPTH * 3 ? "see below" : undefined;
    const notes = elsewhere === undefined ? notesOf(bean) : bean.dependencies.length > 0 ? [elsewhere] : [];
    lines.push(printable(`${lead}${via}${bean.name}${notes.length > 0 ? `  (${notes.join(", ")})` : ""}`));
    if (elsewhere !== undefined) return;
    shown.add(bean.name);
    bean.dependencies.forEach(({ name, kind }, index) => {
      const last = index === bean.dependencies.length - 1;
      const label = kind === "direct" || kind === "inner" ? "" : `${kind}: `;
      show(byName.get(name) as Bean, label, indent + (last ? "└─ " : "├─ "), indent + (last ? "   " : "│  "));
    });
  }

  const topFirst = beans.toReversed();
  for (const bean of [...topFirst.filter(({ name }) => !used.has(name)), ...topFirst])
    if (!shown.has(bean.name)) show(bean, "", "", "");
  const unmatched = conditions.filter(({ matched }) => !matched);
  if (unmatched.length > 0) lines.push("", "Conditions that did not match:");
  for (const { condition, reason, parts } of unmatched)
    lines.push(printable(`  ${condition} (${reason}): ${parts.join(", ")}`));
  return lines.join("\n");
}
