// What was written against a release keeps working: its own tests of its samples, examples and types run on this build.
import assert from "node:assert/strict";
import { test } from "node:test";
import { tsx } from "../support/files.js";
import { RELEASES, upgraded } from "./releases.js";

/** For each file of the release, the tests in it that are about a user's program, and how many there are at least. */
const SUITES = [
  ["test/release/docs.test.ts", /every sample compiles|runs as shown/, 10],
  ["test/release/frameworks.test.ts", /./, 1],
  ["test/examples/examples.test.ts", /examples compile|the shop|XML example|web service keeps/, 4],
  ["test/types/types.test.ts", /infers every type/, 2],
];

for (const [version, commit] of Object.entries(RELEASES)) {
  const cwd = await upgraded(commit);
  for (const [file, pattern, least] of SUITES) {
    test(`${file} of ${version} passes on this build`, async () => {
      const args = ["--test-reporter=tap", `--test-name-pattern=${pattern.source}`, file];
      const { code, stdout, stderr } = await tsx(args, { cwd });
      assert.equal(code, 0, stdout + stderr);
      assert.ok(Number(/^# pass (\d+)/m.exec(stdout)?.[1]) >= least, stdout);
    });
  }
}
