import { quoted } from "../support/wording.js";
import { describe } from "./conditions.js";
import { type Block, type Flat, rejecter } from "./flatten.js";
import type { Processor } from "./processor.js";

/**
 * Gives every `present` and `missing` its verdict. One is decided only when all that could register its bean is
 * decided, so the order of the config plays no part; conditions that wait on each other are reported.
 */
export function decide(flat: Flat, registered: (name: string) => boolean): void {
  let open = flat.blocks.filter((block) => block.verdict === undefined);
  if (open.length === 0) return;
  const places = new Map<string, (Block | undefined)[]>(open.map((block) => [subjectOf(block), []]));
  flat.leaves.forEach((leaf, index) => {
    const refs = leaf.kind === "processor" ? (leaf as Processor).provides : leaf.kind === "bean" ? [leaf] : [];
    for (const { name } of refs) places.get(name)?.push(flat.blockOf[index]);
  });

  for (let before = -1; open.length !== before; ) {
    before = open.length;
    open = open.filter((block) => {
      if (rejecter(block) !== undefined) return false;
      const name = subjectOf(block);
      const rivals = (places.get(name) ?? []).filter(
        (place) => !chain(place).some(({ part }) => part === block.part) && !rejecter(place),
      );
      // What surrounds this block may be taken as matched: otherwise its verdict would not matter.
      const around = chain(block);
      const certain = (place: Block | undefined) => chain(place).every((each) => each.verdict || around.includes(each));
      const found = registered(name) || rivals.some(certain);
      if (!found && rivals.length > 0) return true;
      const reason = found ? "it is registered" : "it is not registered";
      block.verdict = { matched: found === (block.condition.kind === "present"), reason };
      return false;
    });
  }

  if (open.length === 0) return;
  const conditions = open.map((block) => describe(block.condition)).join(", ");
  const names = new Set(open.map(subjectOf));
  flat.problems.push({
    kind: "InvalidCondition",
    name: [...names].join(", "),
    message: `These conditions wait on each other, so only their order could decide them: ${conditions}.\nRegister ${quoted(names)} without a condition, or keep one default.`,
  });
  for (const block of open) block.verdict = { matched: true, reason: "undecidable" };
}

function subjectOf({ condition }: Block): string {
  return "ref" in condition ? condition.ref.name : "";
}

function chain(block: Block | undefined): Block[] {
  const blocks: Block[] = [];
  for (let each = block; each !== undefined; each = each.parent) blocks.push(each);
  return blocks;
}
