// Finding and reading the files of a Java project. Nothing in it is run.

import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { Findings } from "../../../sql/dynamic/xml/findings.js";
import { type Element, parseXml } from "../../../sql/dynamic/xml/parse.js";
import { readText } from "../../../support/text-file.js";
import { messageOf } from "../../../support/wording.js";
import type { Notes } from "../notes.js";
import type { XmlFile } from "../statements/pool.js";
import { parseJava } from "../syntax/parse.js";
import type { Unit } from "../syntax/tree.js";
import { type Sighting, sightingsIn, sightingsInBeans } from "./sightings.js";

export interface Sources {
  readonly folder: string;
  /** Every file that matters, relative to the folder. */
  readonly paths: readonly string[];
  readonly units: readonly Unit[];
  readonly sightings: readonly Sighting[];
  readonly mappers: readonly XmlFile[];
  /** MyBatis's configuration files. */
  readonly configurations: readonly Element[];
}

const MAX_BYTES = 16 * 2 ** 20;
const READ_AHEAD = 16;
const BUILD_FILE = /(^|\/)(pom\.xml|build\.gradle(\.kts)?)$/;

/** Tests and what a build makes are not the project. Below `src/main`, such a name is that of a package. */
function isPassedOver(path: string): boolean {
  if (/(^|\/)(\.[^/]*|node_modules)$/.test(path)) return true;
  return (
    !/(^|\/)src\/main\//.test(path) && /(^|\/)(src\/(it|\w*[tT]est\w*)|(?<!src\/.*)(target|build|out|bin))$/.test(path)
  );
}

async function pathsIn(folder: string, out: string, below = ""): Promise<string[]> {
  const found: string[] = [];
  for (const entry of await readdir(join(folder, below), { withFileTypes: true })) {
    const path = below + entry.name;
    if (!entry.isDirectory()) found.push(path);
    else if (!isPassedOver(path) && join(folder, path) !== out) found.push(...(await pathsIn(folder, out, `${path}/`)));
  }
  return found.filter((path) => /\.(java|kt|xml|ya?ml|properties|gradle|kts)$/.test(path)).sort();
}

/** What the build files say that the sources are saved in, if that is not UTF-8. */
async function statedEncoding(folder: string, paths: readonly string[]): Promise<string | undefined> {
  for (const path of paths.filter((each) => BUILD_FILE.test(each))) {
    const text = await readFile(join(folder, path), "latin1").catch(() => "");
    const stated = /(?:[eE]ncoding>|\.encoding\s*=\s*["'])\s*(?!utf-?8)([a-z][\w-]*)/i.exec(text)?.[1];
    if (stated !== undefined) return stated;
  }
  return undefined;
}

/** The text, or why there is none. Comments in an unknown encoding are dropped, since nothing depends on them. */
async function javaText(path: string, encoding: string | undefined): Promise<string | { reason: string }> {
  const plain = await readText(path, { maxBytes: MAX_BYTES });
  if (plain.isOk() || !plain.error.includes("UTF-8"))
    return plain.match(
      (text) => text,
      (reason) => ({ reason }),
    );
  const stated = await readText(path, { maxBytes: MAX_BYTES, declared: () => encoding });
  if (stated.isOk()) return stated.value;
  const bare = (await readFile(path, "latin1"))
    .replace(/\r\n?/g, "\n")
    .replace(/"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|(\/\/.*|\/\*[\s\S]*?\*\/)/g, (whole, comment) =>
      comment && /[\x80-\xff]/.test(comment) ? comment.replace(/[^\n]/g, " ") : whole,
    );
  return /[\x80-\xff]/.test(bare) ? { reason: `${plain.error}, or state its encoding in the build` } : bare;
}

export async function readSources(
  folder: string,
  out: string,
  notes: Notes,
  onProgress: (text: string) => void,
): Promise<Sources> {
  const paths = await pathsIn(folder, out);
  const encoding = await statedEncoding(folder, paths);
  const [units, sightings, mappers, configurations]: [Unit[], Sighting[], XmlFile[], Element[]] = [[], [], [], []];
  const passOver = (file: string, line: number, reason: string) =>
    void notes.add("source", { file, line }, `The file is passed over: ${reason}`, "Correct it, and generate again.");

  const ahead = new Map<string, ReturnType<typeof javaText>>();
  async function readJava(file: string, at: number): Promise<void> {
    for (const each of paths.slice(at, at + READ_AHEAD).filter((path) => path.endsWith(".java") && !ahead.has(path)))
      ahead.set(
        each,
        javaText(join(folder, each), encoding).catch((cause) => ({ reason: messageOf(cause) })),
      );
    const text = await (ahead.get(file) as ReturnType<typeof javaText>);
    ahead.delete(file);
    if (typeof text !== "string") return passOver(file, 1, text.reason);
    const { unit, mistake = 0 } = parseJava(text, file);
    if (unit === undefined) return passOver(file, mistake, "it does not parse as Java");
    if (mistake > 0)
      notes.add(
        "source",
        { file, line: mistake },
        "The body of a method does not parse",
        "Its declarations were read all the same.",
      );
    units.push(unit);
    sightings.push(...sightingsIn(text, file));
  }

  async function readXml(file: string): Promise<void> {
    const declared = (head: string) => /^<\?xml[^>]*\bencoding\s*=\s*["']([\w.:-]+)/.exec(head)?.[1];
    const text = await readText(join(folder, file), { maxBytes: MAX_BYTES, declared });
    const seen = text.isOk() ? text.value : await readFile(join(folder, file), "latin1");
    sightings.push(...(seen.includes("<beans") ? sightingsInBeans(seen, file) : []));
    if (
      !/<mapper\s+[^>]*namespace|mybatis-3-config|<configuration>[\s\S]*<(settings|typeAliases|typeHandlers|environments|mappers|databaseIdProvider)\b/.test(
        seen,
      )
    )
      return;
    if (text.isErr()) return passOver(file, 1, text.error);
    const findings = new Findings();
    const root = parseXml(text.value, file, findings);
    for (const { line, message } of findings.problems) passOver(file, line, message.replace(/^.*?:\d+:\d+: |\.$/g, ""));
    if (root?.name === "configuration") configurations.push(root);
    if (root?.name === "mapper")
      mappers.push({ root, text: text.value.replace(/^(<\?xml[^>]*\bencoding\s*=\s*["'])[^"']*/, "$1UTF-8") });
  }

  for (const [at, file] of paths.entries()) {
    onProgress(`Reading file ${at + 1} of ${paths.length}: ${file}`);
    try {
      if (file.endsWith(".java") && !/(^|\/)(module|package)-info\.java$/.test(file)) await readJava(file, at);
      else if (file.endsWith(".xml")) await readXml(file);
      else if (file.endsWith(".kt") && /ibatis|mybatis/.test(await readFile(join(folder, file), "latin1")))
        notes.add(
          "source",
          { file, line: 1 },
          "Kotlin is not read",
          "If it has a mapper, use --from-xml, or write that by hand.",
        );
    } catch (thrown) {
      passOver(file, 1, thrown instanceof RangeError ? "it nests too deeply" : messageOf(thrown));
    }
  }
  return { folder, paths, units, sightings, mappers, configurations };
}
