// The tarball, and a place outside the checkout to use it in.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { root, run } from "../support/files.js";

export const home = mkdtempSync(join(tmpdir(), "beanery-package-"));
process.on("exit", () => rmSync(home, { recursive: true, force: true }));

export async function succeeds(where, program, ...args) {
  const options = typeof where === "string" ? { cwd: where } : where;
  const { code, stdout, stderr } = await run(program, args, { ...options, timeout: 600_000 });
  assert.equal(code, 0, `${program} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

const packed = await succeeds(root, "npm", "pack", "--silent", "--pack-destination", home);
export const tarball = join(home, packed.trim().split("\n").at(-1));
