// A config as a graph of blocks. A part that is listed in many places is one block with many parents.

import type { Definition } from "../descriptors/definition.js";
import type { Problem } from "../descriptors/errors.js";
import type { Loader } from "../descriptors/loader.js";
import type { Ref } from "../descriptors/ref.js";
import { appendTo } from "../support/lists.js";
import type { Condition, Verdict } from "./conditions.js";
import type { Processor } from "./processor.js";

export type Leaf = Definition | Processor | Loader;

/** A config, a `when`, a scope, or what a loader gave. */
export class Block {
  readonly items: (Leaf | Block)[] = [];
  readonly overrides: Definition[] = [];
  readonly parents: Block[] = [];
  readonly children: Block[] = [];
  /** "in" once some way to it holds, and "out" once none can. */
  state: "open" | "in" | "out" = "open";
  /** For a block that is out: the nearest `when`, itself or one around it, that did not match. */
  rejectedBy: Block | undefined = undefined;
  parentsIn = 0;
  parentsOut = 0;

  constructor(
    readonly condition: Condition | undefined,
    public verdict: Verdict | undefined,
  ) {}

  adopt(child: Block): void {
    this.items.push(child);
    this.children.push(child);
    child.parents.push(this);
  }
}

export interface Flat {
  readonly root: Block;
  /** In the order in which they are first reached. */
  readonly blocks: Block[];
  readonly problems: Problem[];
  /** Whether it has a loader that has not run. */
  waits: boolean;
  /** Why no condition let a bean in, once they are decided. */
  whyLeftOut?: (name: string) => string | undefined;
}

/** Its own condition holds, or it has none. */
export const passes = ({ condition, verdict }: Block): boolean => condition === undefined || verdict?.matched === true;

/** Works out the state of a block, and of those inside it, as far as the verdicts tell. */
export function settle(start: Block, onSettled?: (block: Block) => void): void {
  const due = [start];
  for (let block = due.pop(); block !== undefined; block = due.pop()) {
    if (block.state !== "open") continue;
    const { parents, verdict } = block;
    if (verdict?.matched === false) block.rejectedBy = block;
    else if (parents.length > 0 && block.parentsOut === parents.length) block.rejectedBy = parents[0]?.rejectedBy;
    else if (!passes(block) || (parents.length > 0 && block.parentsIn === 0)) continue;
    block.state = block.rejectedBy === undefined ? "in" : "out";
    onSettled?.(block);
    for (const child of block.children) {
      child[block.state === "in" ? "parentsIn" : "parentsOut"]++;
      due.push(child);
    }
  }
}

/** The `when`s by which something was reached, innermost first. */
export interface Way {
  readonly when: Block;
  readonly outer: Way | undefined;
}

/** Visits what is not out, in the order of the config. A block's overrides come after all that is in it, so outer ones win. */
export function walk(
  { root }: Flat,
  visit: (leaf: Leaf, way: Way | undefined) => void,
  override?: (definition: Definition) => void,
): void {
  const seen = new Set<Block>();
  const stack = [{ block: root, next: 0, way: undefined as Way | undefined }];
  for (let frame = stack.at(-1); frame !== undefined; frame = stack.at(-1)) {
    const { block, way } = frame;
    let item = block.items[frame.next++];
    for (; item !== undefined && !(item instanceof Block); item = block.items[frame.next++]) visit(item, way);
    if (item === undefined) {
      stack.pop();
      for (const definition of block.overrides) override?.(definition);
    } else if (item.state !== "out" && !seen.has(item)) {
      seen.add(item);
      stack.push({ block: item, next: 0, way: item.condition === undefined ? way : { when: item, outer: way } });
    }
  }
}

/** Those that have not run, and that no condition has ruled out so far. */
export function loadersIn(flat: Flat): Set<Loader> {
  const found = new Set<Loader>();
  if (!flat.waits) return found;
  for (const block of flat.blocks) settle(block);
  walk(flat, (leaf) => leaf.kind === "loader" && found.add(leaf));
  return found;
}

/** What a leaf registers, as far as can be told before any processor has run. */
export function providedBy(leaf: Leaf): readonly Ref[] {
  return leaf.kind === "processor" ? leaf.provides : leaf.kind === "bean" ? [leaf] : [];
}

/** For each name, the blocks that register it. */
export function placesOf({ blocks }: Flat): Map<string, Block[]> {
  const places = new Map<string, Block[]>();
  for (const block of blocks) {
    for (const item of block.items)
      if (!(item instanceof Block)) for (const { name } of providedBy(item)) appendTo(places, name, block);
  }
  return places;
}
