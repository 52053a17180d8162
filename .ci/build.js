// Builds dist/. The compiler writes the declarations. The code is bundled, since most of an import's time goes to
// finding and opening files.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { build } from "rolldown";

const ENTRIES = ["index", "sql", "mybatis", "schemas", "testing", "otel", "cli/main"];
const IMPORTS = ["environment/hosts/node", "environment/hosts/web", "support/bundled"];
/** An entry and all that it imports, as one file. */
const chunkOf = (name, entry, priority) => ({ name, priority, test: (id) => id === resolve(entry) });

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript7/bin/tsc"], { stdio: "inherit" });
await build({
  input: Object.fromEntries([...ENTRIES, ...IMPORTS].map((name) => [name, `src/${name}.ts`])),
  external: (id, importer) => importer !== undefined && !id.startsWith(".") && !isAbsolute(id),
  platform: "node",
  preserveEntrySignatures: "strict",
  transform: { target: "es2023" },
  output: {
    dir: "dist",
    chunkFileNames: "chunks/[name].js",
    sourcemap: true,
    comments: { jsdoc: false },
    polyfillRequire: false,
    minifyInternalExports: false,
    codeSplitting: { groups: [chunkOf("container", "src/index.ts", 2), chunkOf("data", "src/sql.ts", 1)] },
  },
});
cpSync("src/support/glob.cjs", "dist/support/glob.cjs");

// The command's copy of tsx, with its licence. See src/cli/typescript.ts.
for (const name of ["dist", "package.json", "LICENSE"])
  cpSync(join("node_modules/tsx", name), join("dist/tsx", name), { recursive: true });
for (const name of readdirSync("dist/tsx/dist", { recursive: true })) {
  const file = join("dist/tsx/dist", name);
  if (/\.d\.[cm]ts$/.test(name)) rmSync(file);
  else if (/\.[cm]js$/.test(name)) {
    const loader = `./${relative(dirname(file), "dist/tsx/dist/cjs/index.cjs").replaceAll(sep, "/")}`;
    const code = readFileSync(file, "utf8").replace(/(from|import|require\()"esbuild"/g, '$1"esbuild-wasm"');
    writeFileSync(file, code.replaceAll('"#cjs-loader"', `"${loader}"`));
  }
}
const { version } = JSON.parse(readFileSync("dist/tsx/package.json", "utf8"));
writeFileSync("dist/tsx/package.json", JSON.stringify({ version, type: "module" }));
