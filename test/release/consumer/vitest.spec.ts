import { bean, config, orThrow, scan } from "beanery";
import { database } from "beanery/sql";
import { currentTest, startForTest } from "beanery/testing";
import { expect, test } from "vitest";
import { run } from "./notes.js";

const stopped: string[] = [];
const watcher = bean("watcher", {
  deps: { test: currentTest },
  create: ({ test }) => test.name,
  destroy: (name) => stopped.push(name),
});

test("first", async (context) => {
  await orThrow(startForTest(context, watcher));
  expect(await run()).toBe("Bob DuplicateKey Ada你好");
});

test("the container of a test is stopped after it", () => expect(stopped).toEqual(["first"]));

test("TypeScript files by path", async (context) => {
  const db = database("db", { url: "sqlite::memory:", migrations: new URL("./migrations", import.meta.url) });
  const app = await orThrow(startForTest(context, config(db, scan("beans/*.ts"))));
  expect(orThrow(app.resolve("greeting"))).toBe("hello");
});
