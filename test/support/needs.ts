import { existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";

const POSTGRES_HOME = "/usr/lib/postgresql";
const postgresFolders = existsSync(POSTGRES_HOME)
  ? readdirSync(POSTGRES_HOME).map((version) => join(POSTGRES_HOME, version, "bin"))
  : [];

export function which(name) {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", ...postgresFolders];
  return folders.map((each) => join(each, name)).find(existsSync);
}

export const corpusDir = process.env.BEANERY_CONFORMANCE_DIR ?? "";

/** For each thing that a test may need: why it is not there, or `false`. */
export const absent = {
  sqlite: false,
  mariadb: !(which("mariadbd") && which("mariadb-install-db")) && "MariaDB is not installed (mariadbd)",
  postgres: !(which("postgres") && which("initdb")) && "PostgreSQL is not installed (postgres, initdb)",
  chromium: !which("chromium") && "Chromium is not installed (chromium)",
  openssl: !which("openssl") && "OpenSSL is not installed (openssl)",
  corpus: !existsSync(join(corpusDir, "mybatis", "README.md")) && "BEANERY_CONFORMANCE_DIR does not name the corpus",
};

/** Test options that skip where something is missing, or fail under BEANERY_NO_SKIPS. */
export function needs(...things) {
  const skip = things.map((thing) => absent[thing]).find(Boolean) ?? false;
  if (skip && process.env.BEANERY_NO_SKIPS) throw new Error(`A skip is a failure here: ${skip}`);
  return { skip };
}

export function corpusCases(path) {
  return readFileSync(join(corpusDir, path), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}
