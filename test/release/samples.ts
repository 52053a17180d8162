import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../support/files.js";

export const PAGES = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
export const pageText = (page) => readFileSync(join(root, page), "utf8");

/** The TypeScript blocks of a page. A first line such as `// app.ts` names one; a `text` block after it is its output. */
export function samplesOf(page) {
  return Array.from(
    pageText(page).matchAll(/^```ts\n([\s\S]*?)^```\n(?:\n```text\n([\s\S]*?)^```)?/gm),
    ([, code, output], index) => ({
      name: /^\/\/ ([\w.-]+\.ts)\n/.exec(code)?.[1] ?? `sample-${index + 1}.ts`,
      code,
      output,
    }),
  );
}

export const filesOf = (page) => Object.fromEntries(samplesOf(page).map(({ name, code }) => [`${page}/${name}`, code]));
