import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { start } from "beanery";
import { freshUrl, opened } from "../support/databases.js";
import { beanery, folder } from "../support/files.js";
import { ok } from "../support/results.js";
import { compile, tsconfig } from "../types/compiler.js";

const IMPORTS = [
  "java.math.*",
  "java.time.*",
  "java.util.*",
  "lombok.*",
  "org.apache.ibatis.annotations.*",
  "org.apache.ibatis.cursor.Cursor",
  "org.apache.ibatis.session.*",
];
export const PLUS =
  "import com.baomidou.mybatisplus.annotation.*; import com.baomidou.mybatisplus.core.mapper.BaseMapper; import com.baomidou.mybatisplus.core.metadata.IPage;";

/** Files of the package `shop`, by class. Each keeps the numbers of its lines. */
export const classes = (sources) =>
  Object.fromEntries(
    Object.entries(sources).map(([name, code]) => [
      `java/src/main/java/shop/${name}.java`,
      `package shop; ${IMPORTS.map((each) => `import ${each};`).join(" ")} ${code}`,
    ]),
  );

export const resources = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`java/src/main/resources/${name}`, text]));

export const xml = (name, body) =>
  resources({ [`mapper/${name}.xml`]: `<mapper namespace="shop.${name}">${body}</mapper>` });

/** Generates from these files, and checks that the output compiles strictly. */
export async function moved(t, files, ...flags) {
  const cwd = folder(t, { ...files, "tsconfig.json": tsconfig({ noUnusedLocals: true, verbatimModuleSyntax: true }) });
  const { code, stdout } = await beanery(["generate", "--from-java", "java", "--out", "out", "--json", ...flags], {
    cwd,
  });
  assert.equal(code, 0, stdout);
  assert.equal((await compile(cwd)).stdout, "");
  const load = (name) => import(pathToFileURL(join(cwd, "out", name)).href);
  const report = JSON.parse(stdout);
  return {
    cwd,
    report,
    load,
    /** The notes of a kind, as "File.java:line message". */
    notes: (kind) =>
      report.notes
        .filter((each) => each.kind === kind)
        .map(({ file, line, message }) => `${file.split("/").pop()}:${line} ${message}`),
    read: (name) => readFileSync(join(cwd, "out", name), "utf8"),
    write: (name, text) => writeFileSync(join(cwd, "out", name), text),
    /** Starts its config on a new database with these tables, and gives its mappers. */
    async on(kind, ddl) {
      const url = kind === "sqlite" ? `sqlite:${cwd}/file.db` : await freshUrl(kind);
      const { query } = await opened(t, kind, { url, ddl });
      const app = ok(await start((await load("config.ts")).default, { properties: { "spring.datasource.url": url } }));
      t.after(() => app.stop());
      const mappers = Object.entries(await load("index.ts")).filter(([, each]) => each.statements);
      return { query, ...Object.fromEntries(mappers.map(([name, each]) => [name, ok(app.resolve(each))])) };
    },
  };
}
