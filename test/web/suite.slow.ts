// The container's own tests, with the browser's build as "beanery". beanery/testing is then a second copy.
import assert from "node:assert/strict";
import { test } from "node:test";
import { tsx } from "../support/files.js";

const asUrl = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
const web = JSON.stringify(new URL("../../dist/web.js", import.meta.url));
const hook = asUrl(`export const resolve = (name, context, next) => next(name === "beanery" ? ${web} : name, context)`);
const register = asUrl(`import { register } from "node:module"; register(${JSON.stringify(hook)});`);

/** With how many of their tests expect files, `runInScope` or a suggested spelling. */
const FILES = {
  "container/composition": 2,
  "container/lifecycle": 1,
  "container/random-configs": 0,
  "container/random-graphs": 0,
  "plan/plan": 3,
  "registry/conditions": 0,
  "registry/decorate": 1,
  "registry/processors": 1,
  "registry/replacing": 0,
  "testing/start-for-test": 0,
};

for (const [file, expected] of Object.entries(FILES)) {
  test(`${file} holds in a browser, but for what needs Node`, async () => {
    const { stdout } = await tsx(["--import", register, "--test-reporter=tap", `test/${file}.test.ts`]);
    const failures = stdout.match(/^not ok.*?^ {2}\.\.\./gms) ?? [];
    assert.match(stdout, /^# pass [1-9]/m);
    assert.equal(failures.length, expected, failures.join("\n"));
    for (const failure of failures) assert.match(failure, /needs Node|expression \/.*Did you mean/);
  });
}
