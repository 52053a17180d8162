import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** A folder with these files, removed after the test. It is inside the package, so its modules can import "beanery". */
export function folder(t, files = {}) {
  mkdirSync(join(root, ".scratch"), { recursive: true });
  const path = mkdtempSync(join(root, ".scratch", "case-"));
  t.after(() => rmSync(path, { recursive: true, force: true }));
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), content);
  }
  return path;
}

/** Runs a program to its end. One that does not exit by itself is killed, and has no exit code. */
export function run(program, args, options = {}) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const { NODE_TEST_CONTEXT: _, DATABASE_URL: __, ...inherited } = process.env;
    const settings = {
      cwd: root,
      timeout: 150_000,
      maxBuffer: 2 ** 26,
      ...options,
      env: { ...inherited, ...options.env },
    };
    execFile(program, args, settings, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export const node = (args, options = {}) => run(process.execPath, args, options);
export const tsx = (args, options = {}) => node(["--import", import.meta.resolve("tsx"), ...args], options);
export const beanery = (args, options = {}) => node([join(root, "dist/cli/main.js"), ...args], options);
