import { appendTo } from "../support/lists.js";
import { quoted } from "../support/wording.js";
import { type Block, type Flat, passes, placesOf, settle } from "./blocks.js";
import { type Condition, describe } from "./conditions.js";

/** A bean that conditions ask about. */
interface Subject {
  /** The blocks that register it, and are not out. */
  readonly places: Set<Block>;
  readonly askers: Block[];
  found: boolean;
}

export const UNDECIDABLE = "undecidable";

const isUndecided = (block: Block) =>
  block.condition !== undefined && block.verdict === undefined && block.state === "open";
const nameIn = ({ condition }: Block) => (condition !== undefined && "ref" in condition ? condition.ref.name : "");

/**
 * Gives every `present` and `missing` its verdict. One is decided only when all that could register its bean is
 * decided, so the order of the config plays no part; conditions that wait on each other are reported.
 */
export function decide(flat: Flat, registered: (name: string) => boolean): void {
  for (const block of flat.blocks) settle(block);
  flat.whyLeftOut = rejections(flat);
  let open = flat.blocks.filter(isUndecided);
  if (open.length === 0) return;
  const places = placesOf(flat);
  const subjects = new Map<string, Subject>();
  const registeredIn = new Map<Block, Subject[]>();
  for (const block of open) {
    const name = nameIn(block);
    if (!subjects.has(name)) {
      const live = new Set(places.get(name)?.filter(({ state }) => state !== "out"));
      const subject = {
        places: live,
        askers: [],
        found: registered(name) || [...live].some(({ state }) => state === "in"),
      };
      subjects.set(name, subject);
      for (const place of live) appendTo(registeredIn, place, subject);
    }
    subjects.get(name)?.askers.push(block);
  }

  // A condition is looked at again only when something has happened to its bean, so a chain takes linear time.
  const due = [...open];
  function onSettled(place: Block): void {
    for (const subject of registeredIn.get(place) ?? []) {
      if (subject.found) continue;
      if (place.state === "in") subject.found = true;
      else subject.places.delete(place);
      if (subject.found || subject.places.size <= 1) for (const asker of subject.askers) due.push(asker);
    }
  }
  function consider(block: Block, thoroughly: boolean): void {
    if (!isUndecided(block)) return;
    const found = isFound(block, subjects.get(nameIn(block)) as Subject, thoroughly);
    if (found === undefined) return;
    const reason = found ? "it is registered" : "it is not registered";
    block.verdict = { matched: found === (block.condition?.kind === "present"), reason };
    settle(block, onSettled);
  }
  for (let before = -1; open.length !== before; open = open.filter(isUndecided)) {
    before = open.length;
    for (const block of due) consider(block, false);
    due.length = 0;
    for (const block of open) consider(block, true);
  }
  if (open.length > 0) giveUp(flat, open);
}

/** Whether something outside the block registers its bean; `undefined` while that is open. */
function isFound(block: Block, { found, places }: Subject, thoroughly: boolean): boolean | undefined {
  if (found) return true;
  if (thoroughly) {
    // What surrounds this block may be taken as matched: otherwise its verdict would not matter.
    const around = new Set<Block>();
    for (let each = block; each.parents.length === 1 && each.state === "open"; around.add(each))
      each = each.parents[0] as Block;
    if (around.size > 1 && reachesTop(places, (each) => each !== block && (passes(each) || around.has(each))))
      return true;
  }
  return reachesTop(places, (each) => each !== block) ? undefined : false;
}

/** Whether a way leads from one of the places up to a block that is in, through blocks that `mayPass`. */
function reachesTop(places: ReadonlySet<Block>, mayPass: (block: Block) => boolean): boolean {
  const seen = new Set<Block>();
  for (const place of places) {
    const due = [place];
    for (let block = due.pop(); block !== undefined; block = due.pop()) {
      if (block.state === "in") return true;
      if (block.state === "out" || seen.has(block) || !mayPass(block)) continue;
      seen.add(block);
      for (const parent of block.parents) due.push(parent);
    }
  }
  return false;
}

function giveUp(flat: Flat, open: readonly Block[]): void {
  const conditions = open.map((block) => describe(block.condition as Condition)).join(", ");
  const names = new Set(open.map(nameIn));
  flat.problems.push({
    kind: "InvalidCondition",
    name: [...names].join(", "),
    message: `These conditions wait on each other, so only their order could decide them: ${conditions}.\nRegister ${quoted(names)} without a condition, or keep one default.`,
  });
  for (const block of open) block.verdict = { matched: true, reason: UNDECIDABLE };
  for (const block of open) settle(block);
}

function rejections(flat: Flat): Flat["whyLeftOut"] {
  let places: Map<string, Block[]> | undefined;
  return (name) => {
    places ??= placesOf(flat);
    const rejecters = new Set(places.get(name)?.flatMap(({ rejectedBy }) => rejectedBy ?? []));
    const reasons = [...rejecters]
      .slice(0, 10)
      .map(({ condition, verdict }) => `${describe(condition as Condition)}; ${verdict?.reason}`);
    return reasons.length > 0 ? `It is defined only under ${reasons.join(", or under ")}.` : undefined;
  };
}
