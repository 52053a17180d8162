import { pathToFileURL } from "node:url";
import { ifBundled } from "#bundled";
import { messageOf } from "./wording.js";

/** What Node says of TypeScript that it cannot run, or whose imports it cannot follow. */
const UNRUNNABLE = /^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_TYPESCRIPT_SYNTAX|MODULE_NOT_FOUND)$/;

function adviceFor(file: string, cause: unknown): string {
  const code = String(Object(cause).code);
  if (!/\.[cm]?tsx?$/.test(file) || !(UNRUNNABLE.test(code) || cause instanceof SyntaxError)) return "";
  if (process.env.VITEST !== undefined)
    return '. For Vitest to compile it, add this to `test` in its config: server: { deps: { inline: ["beanery"] } }';
  const remedy = ifBundled("import the modules yourself, and pass them in place of the path");
  if (remedy !== "" || code !== "ERR_UNKNOWN_FILE_EXTENSION") return remedy;
  return ". Run the program with tsx, or point to the compiled files";
}

/** Imports a file of the application's. */
export async function importFile(file: string) {
  // Under Jest this is a `require`, which takes no URL.
  const specifier = process.env.JEST_WORKER_ID === undefined ? pathToFileURL(file).href : file;
  try {
    return await import(/* @vite-ignore */ specifier);
  } catch (cause) {
    throw new Error(`${file} could not be imported: ${messageOf(cause)}${adviceFor(file, cause)}`, { cause });
  }
}
