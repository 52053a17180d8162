/** Properties from one place. */
export interface Source {
  /** Where a key was set, for messages. */
  origin(key: string): string;
  readonly file?: string | undefined;
  get(key: string): string | undefined;
  /** Whether its keys are written with dots. If not, what lies below a key may belong to another program. */
  readonly dotted: boolean;
  /** The rest of the path of each key that lies below this one. */
  below(key: string): string[][];
}

const segmentsOf = (key: string) => key.split(/[.[\]]+/).filter((segment) => segment !== "");
const relaxed = (segment: string) => segment.replace(/[-_]/g, "").toLowerCase();
export const canonical = (key: string): string => segmentsOf(key).map(relaxed).join(".");

export type Entries = readonly (readonly [key: string, text: string])[];

/** Dotted keys, as a file or `start` gives them. */
export function keyedSource(entries: Entries, origin: string, file?: string): Source {
  const exact = new Map(entries);
  const texts = new Map(entries.map(([key, text]) => [canonical(key), text]));
  const below = new Map<string, string[][]>();
  for (const [key] of entries) {
    const segments = segmentsOf(key);
    let parent = "";
    if (segments.length > MAX_DEPTH) throw new Error(`a key has more than ${MAX_DEPTH} levels`);
    for (const [depth, segment] of segments.entries()) {
      if (!below.has(parent)) below.set(parent, []);
      below.get(parent)?.push(segments.slice(depth));
      parent = parent === "" ? relaxed(segment) : `${parent}.${relaxed(segment)}`;
    }
  }
  return {
    file,
    dotted: true,
    origin: () => origin,
    get: (key) => exact.get(key) ?? texts.get(canonical(key)),
    below: (key) => below.get(canonical(key)) ?? [],
  };
}

export const squashed = (key: string) => key.replace(/[-_.[\]]/g, "").toLowerCase();

/** Variables such as `POOL_ACQUIRE_TIMEOUT_MS`, where an underscore may stand for a dot or a word break. */
export function variableSource(variables: Readonly<Record<string, string | undefined>>, file?: string): Source {
  const entries = Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const byKey = new Map(entries.map((entry) => [squashed(entry[0]), entry]));
  return {
    file,
    origin: (key) => file ?? `the environment variable ${byKey.get(squashed(key))?.[0] ?? variableName(key)}`,
    get: (key) => byKey.get(squashed(key))?.[1],
    dotted: false,
    below(key) {
      const wanted = squashed(key);
      return entries.flatMap(([name]) => {
        const words = name.toLowerCase().match(/[^_.]+/g) ?? [];
        let prefix = "";
        let next = 0;
        while (prefix.length < wanted.length && next < words.length) prefix += squashed(words[next++] as string);
        return prefix === wanted && next < words.length ? [words.slice(next)] : [];
      });
    },
  };
}

export function variableName(key: string): string {
  return segmentsOf(key.replace(/([a-z0-9])([A-Z])/g, "$1_$2"))
    .join("_")
    .replaceAll("-", "_")
    .toUpperCase();
}

const MAX_KEYS = 100_000;
const MAX_DEPTH = 64;

/** Nested data as dotted keys. `null` is no value, and an empty list is an empty text. Throws past the limits. */
export function flatten(data: unknown): Entries {
  const entries: [string, string][] = [];
  const visit = (node: unknown, key: string, depth: number) => {
    if (depth > MAX_DEPTH) throw new Error(`it nests deeper than ${MAX_DEPTH} levels, or contains itself`);
    if (entries.length > MAX_KEYS) throw new Error(`it has more than ${MAX_KEYS} keys`);
    if (node === null || node === undefined) return;
    if (node instanceof Date) entries.push([key, node.toISOString()]);
    else if (typeof node !== "object" || node instanceof URL) entries.push([key, String(node)]);
    else if (Array.isArray(node) && node.length === 0) entries.push([key, ""]);
    else
      for (const [name, child] of Object.entries(node)) visit(child, key === "" ? name : `${key}.${name}`, depth + 1);
  };
  visit(data, "", 0);
  return entries;
}
