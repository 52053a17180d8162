import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { folder } from "../support/files.js";
import { COMPILERS, compile, tsconfig } from "./compiler.js";

const fixture = (name) => readFileSync(new URL(`./fixtures/${name}`, import.meta.url), "utf8");

for (const [version, compiler] of Object.entries(COMPILERS)) {
  test(`TypeScript ${version} infers every type exactly, and refuses each mistake with a sentence that helps`, async (t) => {
    const files = {
      "inference.ts": fixture("inference.ts"),
      "factories.ts": fixture("factories.ts"),
      "mistakes.ts": fixture("mistakes.ts"),
      "tsconfig.json": tsconfig(),
    };
    const { errors } = await compile(folder(t, files), compiler);
    const expected = files["mistakes.ts"].split("\n").map((line) => /; \/\/ error: (.*)/.exec(line)?.[1]);
    assert.deepEqual(
      errors.filter(({ file, line }) => file !== "mistakes.ts" || !expected[line - 1]),
      [],
    );
    for (const [index, text] of expected.entries()) {
      const found = errors
        .filter(({ line }) => line === index + 1)
        .map((error) => error.text.split("\n")[0])
        .join("\n");
      if (text)
        assert.ok(found.includes(text), `line ${index + 1} should say "${text}", and says: ${found || "nothing"}`);
    }
  });
}

test("a config of 1,000 beans takes under 300,000 instantiations, and grows linearly from 100", async (t) => {
  async function instantiations(count) {
    const beans = Array.from({ length: count }, (_, n) => {
      const deps = n < 2 ? "{}" : `{ a: b${n - 1}, b: b${n >> 1} }`;
      const made = `{ id${n}: ${n < 2 ? "1" : `deps.a.id${n - 1}`} }`;
      return `const b${n} = bean("b${n}", { deps: ${deps}, create: ${n % 10 === 0 ? "async " : ""}(deps) => (${made}) });`;
    });
    const source = `import { bean, config, start } from "beanery";\n${beans.join("\n")}
      const app = (await start(config(${beans.map((_, n) => `b${n}`)})))._unsafeUnwrap();
      export const found: number = app.resolve(b${count - 1})._unsafeUnwrap().id${count - 1} + app.resolve("b0")._unsafeUnwrap().id0;`;
    const { code, stdout } = await compile(
      folder(t, { "main.ts": source, "tsconfig.json": tsconfig() }),
      "typescript",
      "--extendedDiagnostics",
    );
    assert.equal(code, 0, stdout);
    return Number(/Instantiations:\s+(\d+)/.exec(stdout)[1]);
  }
  const [hundred, thousand] = [await instantiations(100), await instantiations(1000)];
  t.diagnostic(`${hundred} at 100 beans, ${thousand} at 1,000`);
  assert.ok(thousand < 300_000 && thousand < hundred * 10.5, `${hundred} and ${thousand}`);
});
