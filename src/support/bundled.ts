// What changes once an application's bundler has taken Beanery in. It is imported as "#bundled", which keeps it a file of its
// own in the package.

/** `import.meta` would not compile to CommonJS. */
const isBundled = (): boolean => !/[\\/]bundled\.js\b/.test(new Error().stack?.split("\n", 2)[1] ?? "/bundled.js");

/** Advice to end a message with, if the code runs from a bundle. */
export function ifBundled(advice: string): string {
  return isBundled() ? `. This is a bundle, which holds only what is imported: ${advice}` : "";
}

function builtIn(name: string): unknown {
  const module = process.getBuiltinModule(name);
  if (module !== undefined) return module;
  throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
}

/**
 * Imports a CommonJS package. In an ESM bundle, esbuild's stand-in for `require` throws unless there is a global one,
 * so there, and only there, one is made that gives Node's own modules. It stays, since pg uses it on every connect.
 */
export function withRequire<T>(load: () => Promise<T>): Promise<T> {
  try {
    if (typeof require === "function") require("node:os");
  } catch {
    Reflect.set(globalThis, "require", builtIn);
  }
  return load();
}
