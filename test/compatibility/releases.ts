import assert from "node:assert/strict";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { after } from "node:test";
import { node, root, run } from "../support/files.js";

/** Every release, by its commit. Add one here when it is made. */
export const RELEASES = { "1.0.0": "249d117" };

async function succeeds(running) {
  const { code, stdout, stderr } = await running;
  assert.equal(code, 0, stdout + stderr);
}

async function checkout(commit) {
  mkdirSync(join(root, ".scratch"), { recursive: true });
  const home = mkdtempSync(join(root, ".scratch", "release-"));
  after(() => rmSync(home, { recursive: true, force: true }));
  // This needs the history: in a shallow clone, run `git fetch --unshallow` first.
  await succeeds(run("git", ["archive", "--output", join(home, "tree.tar"), commit]));
  await succeeds(run("tar", ["-xf", "tree.tar"], { cwd: home }));
  symlinkSync(join(root, "node_modules"), join(home, "node_modules"));
  return home;
}

/** The files of a release, in which "beanery" is that release. */
export async function asReleased(commit) {
  const home = await checkout(commit);
  await succeeds(node([join(root, "node_modules/typescript7/bin/tsc"), "--noCheck"], { cwd: home }));
  return home;
}

/** The files of a release, in which "beanery" is the present build. */
export async function upgraded(commit) {
  const home = await checkout(commit);
  for (const name of ["dist", "package.json"]) cpSync(join(root, name), join(home, name), { recursive: true });
  return home;
}
