import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { ALL, freshUrl, onEach } from "../support/databases.js";
import { beanery, folder, node, root, tsx } from "../support/files.js";
import { eventually } from "../support/results.js";
import { compile, tsconfig } from "../types/compiler.js";

test("the examples compile", async (t) => {
  const path = folder(t, { "tsconfig.json": tsconfig({ declaration: true }) });
  cpSync(join(root, "examples"), join(path, "examples"), { recursive: true });
  assert.equal((await compile(path)).stdout, "");
});

onEach(ALL, (kind) => {
  test("the shop places one order and rolls back another", async () => {
    const env = kind === "sqlite" ? {} : { DATABASE_URL: await freshUrl(kind) };
    const { code, stdout } = await tsx(["examples/shop/main.ts"], { env });
    assert.equal(code, 0);
    assert.match(
      stdout,
      /A-1 placed: 41.00\n(Stock: COL-250 1, ETH-250 8)\nOrder A-2 rolled back: OutOfStock.*\n\1\nStored lines: A-1 COL-250 x1, A-1 ETH-250 x2\n$/,
    );
  });
});

test("the XML example runs its mapper", async () => {
  assert.match(
    (await tsx(["examples/xml/main.ts"])).stdout,
    /\[ 3, 4 \].*\nJane Austen: Emma, Persuasion\nMary Shelley: Frankenstein\n$/,
  );
});

test("the web service's base mappers are what the generator gives for its migrations", async (t) => {
  const cwd = folder(t);
  await beanery(["generate", "--url", "sqlite::memory:", "--migrations", "examples/web/migrations", "--out", cwd]);
  await node(["node_modules/@biomejs/biome/bin/biome", "check", "--write", "--vcs-enabled=false", cwd]);
  const generated = readdirSync(cwd).filter((name) => /(base|index|tables)\.ts$/.test(name));
  assert.equal(generated.length, 4);
  for (const name of generated)
    assert.equal(readFileSync(join(cwd, name), "utf8"), readFileSync(join(root, "examples/web/mappers", name), "utf8"));
});

test("the moved Java project is what the generator gives for it, and runs", async (t) => {
  const cwd = folder(t);
  const { stdout } = await beanery(["generate", "--from-java", "examples/java/project", "--out", cwd, "--json"]);
  await node(["node_modules/@biomejs/biome/bin/biome", "check", "--write", "--vcs-enabled=false", cwd]);
  const generated = JSON.parse(stdout).written.filter((name) => !/^(config|book-mapper)\.ts$/.test(name));
  assert.equal(generated.length, 10);
  for (const name of generated)
    assert.equal(readFileSync(join(cwd, name), "utf8"), readFileSync(join(root, "examples/java/moved", name), "utf8"));
  assert.equal(
    (await tsx(["examples/java/main.ts"])).stdout,
    "Emma, the first of 2\nCheapest: Persuasion\n[ { title: 'Emma', member: 'Ada', dueOn: '2026-03-01' } ]\n",
  );
});

onEach(["sqlite", "mysql"], (kind) => {
  test("the web service keeps concurrent requests apart, maps errors to statuses, and answers those in flight at SIGTERM", async (t) => {
    const production =
      kind === "sqlite" ? {} : { BEANERY_PROFILES_ACTIVE: "production", DATABASE_URL: await freshUrl(kind) };
    const child = spawn(process.execPath, ["--import", "tsx", "examples/web/main.ts"], {
      cwd: root,
      env: { ...process.env, PORT: "0", ...production },
    });
    t.after(() => child.kill("SIGKILL"));
    const exited = once(child, "close");
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (data) => (output += data));
    await eventually(() => output.includes("\n"), "listening");
    const base = /Listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(output)?.[1] ?? assert.fail(output);
    async function call(path, body, user = "tester") {
      const response = await fetch(
        base + path,
        body && {
          method: "POST",
          body: JSON.stringify(body),
          headers: { "content-type": "application/json", "x-user": user },
        },
      );
      return { status: response.status, body: await response.json() };
    }

    for (const owner of ["first", "second"])
      assert.equal((await call("/accounts", { owner, balance: 200 })).status, 201);
    const refused = [
      call("/accounts", { owner: "first", balance: 0 }),
      call("/accounts", { owner: 5 }),
      call("/accounts/9"),
      call("/transfers", { from: 9, to: 2, amount: 1 }),
      call("/transfers", { from: 1, to: 2, amount: 201 }),
      call("/transfers", { from: 1, to: 2, amount: 251 }),
    ];
    const overLimit = kind === "sqlite" ? "CheckViolation" : "OverLimit";
    const answers = (await Promise.all(refused)).map(({ status, body }) => `${status} ${body.kind}`);
    assert.deepEqual(answers, [
      "409 DuplicateKey",
      "400 BadRequest",
      "404 NotFound",
      "404 NotFound",
      "422 CheckViolation",
      `422 ${overLimit}`,
    ]);

    const amounts = Array.from({ length: 18 }, (_, index) => index + 1);
    const made = await Promise.all(
      amounts.flatMap((amount) =>
        [1, 2].map((from) => call("/transfers", { from, to: 3 - from, amount }, `user${amount}`)),
      ),
    );
    assert.deepEqual([...new Set(made.map(({ status }) => status))], [201]);
    assert.deepEqual((await call("/accounts/2")).body, { id: 2, owner: "second", balance: 200 });
    const history = (await call("/accounts/1/transfers")).body;
    assert.deepEqual(
      history.map(({ amount, madeBy }) => `${amount} ${madeBy}`).sort(),
      amounts.map((amount) => `${amount} user${amount}`).sort(),
    );
    const { items, ...page } = (await call("/accounts/1/received?page=4&size=5")).body;
    assert.deepEqual(
      [items.length, items[0].sender, page],
      [3, { id: 2, owner: "second" }, { total: 18, page: 4, size: 5 }],
    );

    const { status, body } = await call("/health");
    assert.deepEqual([status, body.status, Object.keys(body.checks)], [200, "up", ["db"]]);

    const headers = { "content-type": "application/json", expect: "100-continue" };
    const inFlight = Array.from({ length: 12 }, () => request(`${base}/transfers`, { method: "POST", headers }));
    await Promise.all(inFlight.map((each) => once(each, "continue")));
    child.kill("SIGTERM");
    await eventually(
      () =>
        fetch(`${base}/accounts/1`).then(
          () => false,
          () => true,
        ),
      "refusing new requests",
    );
    const responses = inFlight.map((each) => once(each.end(JSON.stringify({ from: 1, to: 2, amount: 1 })), "response"));
    assert.deepEqual(
      (await Promise.all(responses)).map(([answer]) => answer.resume().statusCode),
      inFlight.map(() => 201),
    );
    assert.deepEqual([(await exited)[0], output.split("\n").slice(1)], [0, [""]]);
  });
});
