// Uses each part that loads a package or a file: properties in three formats, a glob, XML in GBK, a cache, a database.
import { config, orThrow, properties, start } from "beanery";
import { xmlMappers } from "beanery/mybatis";
import { bindMapper, database, execute, many, mapper } from "beanery/sql";
import { z } from "zod";
import * as first from "./migrations/001-note.js";

const db = database("db", { prefix: "datasource", ignoredErrors: "rollback", migrations: { first } });
const names = properties("names", { prefix: "names", schema: z.object({ a: z.string(), b: z.string() }) });
const notes = mapper(
  "notes",
  { add: execute({ params: z.string(), sql: "insert into note values (#{text})" }), all: many({ row: z.string() }) },
  { cache: {} },
);
const appConfig = config(db, names, bindMapper(db, notes), xmlMappers(db, { locations: "*.xml" }));
export default appConfig;

export async function run(): Promise<string> {
  const app = await orThrow(start(appConfig));
  const { add, all } = orThrow(app.resolve(notes));
  const { a, b } = orThrow(app.resolve(names));
  await orThrow(add(a));
  const failed = await orThrow(app.resolve(db.transactions)).run(() => add(b).andThen(() => add(a)));
  const found = await orThrow(all());
  await orThrow(app.stop());
  return `${b} ${failed.isErr() && failed.error.kind} ${found}`;
}
