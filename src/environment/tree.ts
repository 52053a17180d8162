/** Properties as they were written. A name may have dots in it, and the items of a list are named by their index. */
export type Tree = string | Branch;
export type Branch = readonly Pair[];

export interface Pair {
  readonly name: string;
  readonly value: Tree;
}

export const MAX_KEYS = 100_000;
export const MAX_DEPTH = 64;

const tooManyKeys = () => new Error(`it has more than ${MAX_KEYS} keys`);
export const tooDeep = () => new Error(`it nests deeper than ${MAX_DEPTH} levels, or contains itself`);

/** A mapping's value, less the keys that have none. If none has, it has none itself. */
export function mappingOf(entries: Iterable<readonly [string, Tree | undefined]>): Branch | undefined {
  const pairs: Pair[] = [];
  for (const [name, value] of entries) if (value !== undefined) pairs.push({ name, value });
  // The copy has no spare room, which counts when there are very many.
  return pairs.length === 0 ? undefined : pairs.slice();
}

/** An empty list is an empty text. */
export function listOf(items: readonly (Tree | undefined)[]): Tree | undefined {
  return items.length === 0 ? "" : mappingOf(items.map((item, index) => [String(index), item]));
}

/** Throws if the documents of one file are past the limits. */
export function checkLimits(documents: readonly Branch[]): void {
  let keys = 0;
  const visit = (branch: Branch, above: number) => {
    for (const { name, value } of branch) {
      const depth = above + (name.match(/[^.[\]]+/g)?.length ?? 1);
      if (depth > MAX_DEPTH) throw tooDeep();
      if (typeof value !== "string") visit(value, depth);
      else if (++keys > MAX_KEYS) throw tooManyKeys();
    }
  };
  for (const document of documents) visit(document, 0);
}

/** Nested objects as a tree. `null` is no value. Throws past the limits. */
export function treeOf(data: object | undefined): Branch {
  let keys = 0;
  const convert = (node: unknown, depth: number): Tree | undefined => {
    if (depth > MAX_DEPTH) throw tooDeep();
    if (node === null || node === undefined) return undefined;
    if (typeof node === "object" && !(node instanceof Date || node instanceof URL)) {
      if (Array.isArray(node) && node.length === 0) return "";
      return mappingOf(Object.entries(node).map(([name, child]) => [name, convert(child, depth + 1)]));
    }
    if (++keys > MAX_KEYS) throw tooManyKeys();
    return node instanceof Date ? node.toISOString() : String(node);
  };
  const tree = convert(data, 0);
  return typeof tree === "object" ? tree : [];
}
