// Builds dist/. The compiler writes the declarations. The code is bundled, since most of an import's time goes to
// finding and opening files.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { build } from "rolldown";

const ENTRIES = ["index", "sql", "mybatis", "schemas", "testing", "otel", "cli/main"];
const IMPORTS = ["environment/hosts/node", "environment/hosts/web", "support/bundled"];
const external = (id, importer) => importer !== undefined && !id.startsWith(".") && !isAbsolute(id);
/** An entry and all that it imports, as one file. */
const chunkOf = (name, entry, priority) => ({ name, priority, test: (id) => id === resolve(entry) });
/** Both the container and the data layer read files. Apart, so that the one does not load the other for it. */
const FILES = { name: "files", priority: 2, test: /support[\\/](globs|text-file|maven)\.ts$/ };

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript7/bin/tsc"], { stdio: "inherit" });
await build({
  input: Object.fromEntries([...ENTRIES, ...IMPORTS].map((name) => [name, `src/${name}.ts`])),
  external,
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
    codeSplitting: { groups: [chunkOf("container", "src/index.ts", 3), FILES, chunkOf("data", "src/sql.ts", 1)] },
  },
});

const internal = readFileSync(".ci/web-names.txt", "utf8").replace(/#.*/g, "").match(/\w+/g);
await build({
  input: "src/web.ts",
  external,
  platform: "neutral",
  treeshake: { moduleSideEffects: false },
  // Without its import, ON_NODE is a global, and the code behind it is dropped as each module is read.
  plugins: [{ transform: (code) => ({ code: code.replace(/^import { ON_NODE }.*/m, ""), map: null }) }],
  transform: { target: "es2023", define: { ON_NODE: "false" } },
  output: {
    file: "dist/web.js",
    sourcemap: true,
    comments: { jsdoc: false },
    // A user's minifier cannot tell which properties are ours alone.
    minify: {
      compress: false,
      mangle: false,
      codegen: { removeWhitespace: false },
      mangleProps: { include: new RegExp(`^(${internal.join("|")})$`) },
    },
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
