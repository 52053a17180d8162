// A folder of SQL migrations, with its subfolders.

import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { crc32 } from "node:zlib";
import { analyse } from "../../text/analysis.js";
import type { Family } from "../../text/family.js";
import { readScript, type Script } from "../scripts.js";
import type { Step, Steps } from "./step.js";
import { compareVersions, versionIn } from "./versions.js";

/** They take a migration back, so nothing is lost by not running them. */
const UNDO = /^U\d[\d._]*__|[._-](down|undo|rollback)\.sql$/i;
/** Flyway's baselines and callbacks. */
const FLYWAYS_OWN = /^(B\d[\d._]*__|(before|after)[A-Z]\w*(__.*)?\.sql$|createSchema\.sql$)/;
const HAS_UNDO_PART = /^--\s*(migrate:down|\+(goose|migrate) down|\/\/@UNDO)/im;
const NO_TRANSACTION = /^--\s*transaction:\s*false\s*$/im;

/** As Flyway has it: of the lines without their ends, and signed. */
const checksumOf = ({ text }: Script) => crc32(text.replace(/[\r\n]/g, "")) | 0;

async function isTransactional({ file, text, statements }: Script, family: Family): Promise<boolean> {
  const settings = await readFile(`${file}.conf`, "utf8").catch(() => "");
  if (NO_TRANSACTION.test(text) || /^\s*executeInTransaction\s*=\s*false/m.test(settings)) return false;
  const texts = statements.map(({ sql }) => analyse(sql, family)).filter(({ verb }) => verb !== "set");
  if (family !== "postgres") return true;
  return !(
    texts.some(({ endsTransaction }) => endsTransaction) ||
    (texts.length > 0 && texts.every(({ standsAlone }) => standsAlone))
  );
}

export async function sqlSteps(folder: string, family: Family): Promise<Steps> {
  const isHidden = (path: string) => /(^|[\\/])\./.test(path);
  const paths = (await readdir(folder, { recursive: true })).filter((path) => /\.sql$/i.test(path) && !isHidden(path));
  if (paths.length === 0) throw new Error(`${folder} has no .ts, .js or .sql file`);
  const warnings: string[] = [];
  const byKey = new Map<string, Step & { work: Script }>();
  for (const file of paths.sort().map((path) => join(folder, path))) {
    if (UNDO.test(basename(file))) continue;
    if (FLYWAYS_OWN.test(basename(file))) {
      warnings.push(`${file} is a baseline or a callback of Flyway's, and is not run.`);
      continue;
    }
    const stem = basename(file).replace(/(\.up)?\.sql$/i, "");
    const isRepeatable = stem.startsWith("R__");
    const key = isRepeatable ? stem : versionIn(stem);
    if (key === undefined)
      throw new Error(`${file} has no version in its name. Name it like V2__${stem}.sql or 002_${stem}.sql`);
    const rival = byKey.get(key)?.work.file;
    if (rival !== undefined) throw new Error(`${rival} and ${file} have the same ${isRepeatable ? "name" : "version"}`);
    const work = await readScript(file, family);
    if (HAS_UNDO_PART.test(work.text))
      throw new Error(`${file} has a part that undoes it, which would be run too. Remove that part`);
    const [placeholder] = (/^[VR]\S*__/.test(stem) && /\$\{[\w.:-]+\}/.exec(work.text)) || [];
    if (placeholder !== undefined)
      warnings.push(`${file} has ${placeholder}, which Flyway would fill in. Here it stays as it is.`);
    const checksum = isRepeatable ? checksumOf(work) : undefined;
    const name = isRepeatable ? `${stem}#${checksum}` : stem;
    byKey.set(key, { name, key, checksum, work, isTransactional: await isTransactional(work, family) });
  }
  const versioned = [...byKey.values()].filter(({ checksum }) => checksum === undefined);
  const repeatable = [...byKey.values()].filter(({ checksum }) => checksum !== undefined);
  versioned.sort((a, b) => compareVersions(a.key, b.key));
  repeatable.sort((a, b) => (a.key < b.key ? -1 : 1));
  return { areVersioned: true, all: [...versioned, ...repeatable], warnings };
}
