import { type Entries, flatten } from "./sources.js";

// Parsers quote the text around a mistake, which may be a password. Only positions and codes are passed on.

/** The documents of a property file, by its extension. Throws with the reason if it is malformed. */
export async function parseDocuments(text: string, extension: string): Promise<Entries[]> {
  if (extension === "properties") {
    const { parse } = await import("dot-properties");
    return text.split(/^[#!]---[ \t]*$/m).map((document) => Object.entries(parse(document) as Record<string, string>));
  }
  if (extension === "json" && text.trim() !== "") assertJson(text);
  return parseYaml(text, extension === "json");
}

function assertJson(text: string): void {
  try {
    JSON.parse(text);
  } catch (cause) {
    const position = /position (\d+)/.exec((cause as Error).message)?.[1];
    const line = position === undefined ? "" : ` at line ${text.slice(0, Number(position)).split("\n").length}`;
    throw new Error(`it is not valid JSON${line}`);
  }
}

// JSON goes through here too, because this parser keeps the digits of a number as they were written.
async function parseYaml(text: string, json: boolean): Promise<Entries[]> {
  const { parseAllDocuments, visit, isMap, isScalar } = await import("yaml");
  // The library's own check for repeated keys takes quadratic time.
  const documents = parseAllDocuments(text, { merge: !json, uniqueKeys: false, logLevel: "silent" });
  const lineAt = (offset = 0) => text.slice(0, offset).split("\n").length;
  return documents.map((document) => {
    const [mistake] = [...document.errors, ...document.warnings.filter(({ code }) => code === "TAG_RESOLVE_FAILED")];
    if (mistake !== undefined) {
      const reason = mistake.code.toLowerCase().replaceAll("_", " ");
      throw new Error(`it is not valid YAML at line ${lineAt(mistake.pos[0])} (${reason})`);
    }
    visit(document, {
      Map(_, { items }) {
        const seen = new Set<unknown>();
        for (const { key } of items) {
          if (!isScalar(key)) continue;
          if (seen.has(key.value)) throw new Error(`line ${lineAt(key.range?.[0])} repeats the key "${key.source}"`);
          seen.add(key.value);
        }
      },
      Scalar(_, node) {
        if (typeof node.value === "number" || typeof node.value === "boolean") node.value = node.source;
      },
    });
    let data: unknown;
    try {
      data = document.toJS({ maxAliasCount: 1000 });
    } catch {
      throw new Error(
        "it has an alias with no anchor (quote a value that starts with *), or aliases that expand too far",
      );
    }
    if (data !== null && !isMap(document.contents)) throw new Error("its top level is not a mapping of keys to values");
    return flatten(data);
  });
}
