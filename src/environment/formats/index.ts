import { withRequire } from "#bundled";
import { type Branch, checkLimits, mappingOf } from "../tree.js";
import { parseJson } from "./json.js";
import { parseYaml } from "./yaml.js";

// Parsers quote the text around a mistake, which may be a password. Only positions and reasons are passed on.

/** Every key is looked up in each of them. */
const MAX_DOCUMENTS = 1000;

/** The documents of a property file, by its extension. Throws with the reason if it is malformed. */
export async function parseDocuments(text: string, extension: string): Promise<Branch[]> {
  const parse = extension === "properties" ? parseProperties : extension === "json" ? parseJson : parseYaml;
  const documents = (await parse(text)).filter((document) => document.length > 0);
  if (documents.length > MAX_DOCUMENTS) throw new Error(`it has more than ${MAX_DOCUMENTS} documents`);
  checkLimits(documents);
  return documents;
}

async function parseProperties(text: string): Promise<Branch[]> {
  const { parseLines } = await import("dot-properties");
  const pairsOf = (document: string) =>
    parseLines(document).filter((line) => Array.isArray(line)) as [string, string][];
  return text.split(/^[#!]---[ \t]*$/m).map((document) => mappingOf(new Map(pairsOf(document))) ?? []);
}

export async function parseVariables(text: string): Promise<Record<string, string>> {
  const variables = (await withRequire(() => import("dotenv"))).parse(text);
  checkLimits([Object.entries(variables).map(([name, value]) => ({ name: name.replace(/[_-]/g, "."), value }))]);
  return variables;
}
