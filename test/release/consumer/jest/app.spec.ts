import { config, orThrow, scan } from "beanery";
import { bindMapper, database, mapper, one } from "beanery/sql";
import { startForTest } from "beanery/testing";
import { z } from "zod";
import { run } from "../notes";

const endings: (() => unknown)[] = [];
afterEach(() => Promise.all(endings.splice(0).map((end) => end())));
const context = { name: "notes", after: (end: () => unknown) => endings.push(end) };

test("the application", async () => expect(await run()).toBe("Bob DuplicateKey Ada你好"));

test("TypeScript files by path, and values from another realm", async () => {
  const db = database("db", { url: "sqlite::memory:", migrations: "migrations" });
  const Pair = z.object({ at: z.date(), bytes: z.instanceof(Buffer) });
  const echo = mapper("echo", { of: one({ params: Pair, row: Pair, sql: "select #{at} as at, #{bytes} as bytes" }) });
  const app = await orThrow(startForTest(context, config(db, bindMapper(db, echo), scan("beans/*.ts"))));
  const pair = { at: new Date(0), bytes: Buffer.from("abc") };
  expect(await orThrow(orThrow(app.resolve(echo)).of(pair))).toEqual(pair);
  expect(orThrow(app.resolve("greeting"))).toBe("hello");
});
