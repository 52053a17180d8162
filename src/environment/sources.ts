/** Properties from one place. */
export interface Source {
  /** Where a key was set, for messages. */
  origin(key: string): string;
  readonly file?: string | undefined;
  get(key: string): string | undefined;
  /** The next path segments below a key: a record's keys, or a list's indices. */
  children(key: string): string[];
}

const segmentsOf = (key: string) => key.split(/[.[\]]+/).filter((segment) => segment !== "");
const relaxed = (segment: string) => segment.replace(/[-_]/g, "").toLowerCase();
export const canonical = (key: string): string => segmentsOf(key).map(relaxed).join(".");

export type Entries = readonly (readonly [key: string, text: string])[];

/** Dotted keys, as a file or `start` gives them. */
export function keyedSource(entries: Entries, origin: string, file?: string): Source {
  const exact = new Map(entries);
  const texts = new Map(entries.map(([key, text]) => [canonical(key), text]));
  const below = new Map<string, Set<string>>();
  for (const [key] of entries) {
    let parent = "";
    for (const segment of segmentsOf(key)) {
      below.set(parent, (below.get(parent) ?? new Set()).add(segment));
      parent = parent === "" ? relaxed(segment) : `${parent}.${relaxed(segment)}`;
    }
  }
  return {
    file,
    origin: () => origin,
    get: (key) => exact.get(key) ?? texts.get(canonical(key)),
    children: (key) => [...(below.get(canonical(key)) ?? [])],
  };
}

const squashed = (key: string) => key.replace(/[-_.[\]]/g, "").toLowerCase();

/** Variables such as `POOL_ACQUIRE_TIMEOUT_MS`, where an underscore may stand for a dot or a word break. */
export function variableSource(variables: Readonly<Record<string, string | undefined>>, file?: string): Source {
  const entries = Object.entries(variables).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const byKey = new Map(entries.map((entry) => [squashed(entry[0]), entry]));
  return {
    file,
    origin: (key) => file ?? `the environment variable ${byKey.get(squashed(key))?.[0] ?? variableName(key)}`,
    get: (key) => byKey.get(squashed(key))?.[1],
    children(key) {
      const wanted = squashed(key);
      const found = new Set<string>();
      for (const [name] of entries) {
        const words = name.toLowerCase().split(/[_.]/);
        let prefix = "";
        let next = 0;
        while (prefix.length < wanted.length && next < words.length) prefix += squashed(words[next++] as string);
        if (prefix === wanted && words[next]) found.add(words[next] as string);
      }
      return [...found];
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
