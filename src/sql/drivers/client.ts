import { ifBundled, withRequire } from "#bundled";
import { messageOf } from "../../support/wording.js";

/** Loads a database's client when it is first needed. */
export async function importClient<T>(name: string, load: () => Promise<{ default: T }>): Promise<T> {
  try {
    return (await withRequire(load)).default;
  } catch (cause) {
    const remedy =
      name === "libsql"
        ? "libsql has a native part, so mark it as external and install it beside the bundle"
        : `install ${name}, and bundle again`;
    const reason = messageOf(cause).split("\n", 1)[0];
    const advice = ifBundled(remedy) || `. Run: npm install ${name}`;
    throw new Error(`the package "${name}" could not be loaded (${reason})${advice}`, { cause });
  }
}
