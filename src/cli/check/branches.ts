// Has the database prepare each branch of dynamic SQL. Conditions are decided regardless of each other, so a rendering
// may be one that no call gives. A branch is therefore a mistake only if no rendering that has it can be prepared.

import { where } from "../../sql/dynamic/xml/findings.js";
import type { Dynamic } from "../../sql/statements/program.js";
import { appendTo } from "../../support/lists.js";
import type { Preparer, Trial, Verdict } from "./preparer.js";
import type { Samples } from "./samples.js";
import { type Decisions, GUARDS, namesIn, probeOf, variantOf, type Way, waysOf } from "./variants.js";

/** For one statement, besides four for each of its ways. */
const SPARE_RENDERINGS = 200;
const MAX_RENDERINGS = 2000;

const isComplete = (trials: readonly Trial[]) => trials.every(({ kind }) => kind !== "unknown");

export async function checkBranches(
  dynamic: Dynamic,
  samples: Samples,
  isTyped: boolean,
  preparer: Preparer,
): Promise<Verdict> {
  const { element, request } = dynamic;
  const ways = waysOf(element);
  const tests = [...new Set(ways.flatMap(({ demands }) => [...demands.keys()]))];
  const substitutes = JSON.stringify(element).includes("${");
  const params = substitutes && samples.full.length > 0 ? samples.full : [undefined];
  const tried = new Map<string, Trial[]>();
  const limit = Math.min(MAX_RENDERINGS, SPARE_RENDERINGS + 4 * ways.length);

  async function attempt(decisions: Decisions, others: boolean): Promise<Trial[]> {
    const key = tests.map((test) => Number(decisions.get(test) ?? others)).join("");
    if (tried.has(key)) return tried.get(key) as Trial[];
    if (tried.size >= limit) return [{ kind: "unknown", reason: "it has too many combinations of conditions" }];
    const variant = variantOf(element, decisions, others, isTyped);
    const trials: Trial[] = [];
    for (const each of params) trials.push(await preparer.attempt(() => request(variant, GUARDS, each)));
    tried.set(key, trials);
    return trials;
  }

  /** The way alone, with all else, and then with one more or one less. */
  function* combinations({ demands }: Way): Generator<[Decisions, boolean]> {
    yield [demands, false];
    yield [demands, true];
    for (const other of ways.slice(1)) yield [new Map([...other.demands, ...demands]), other.skips !== undefined];
  }

  async function follow(way: Way): Promise<Trial> {
    let [failed, unknown]: (Trial | undefined)[] = [];
    for (const combination of combinations(way)) {
      const trials = await attempt(...combination);
      const worst = trials.find(({ kind }) => kind === "failed") ?? trials.find(({ kind }) => kind === "unknown");
      if (worst === undefined) return trials[0] as Trial;
      if (worst.kind === "failed") failed ??= worst;
      else unknown = worst;
      // What is unknown in the way alone is unknown in every rendering that has it.
      if (failed === undefined && !isComplete(trials)) break;
    }
    return (tried.size >= limit ? (unknown ?? failed) : (failed ?? unknown)) as Trial;
  }

  /** Whether the schema rules out that the test fails. */
  const alwaysHolds = (test: string) =>
    samples.least.length > 0 &&
    [...samples.least, ...samples.full].every((each) => {
      try {
        return request(probeOf(element, test), GUARDS, each).sql.includes("holds");
      } catch {
        return false;
      }
    });

  const verdict: Verdict = { mistakes: [], doubts: [], gaps: [] };
  const reported = new Set<string>();
  for (const way of ways) {
    if (way.skips !== undefined && (verdict.mistakes.length > 0 || alwaysHolds(way.skips))) continue;
    const trial = await follow(way);
    if (trial.kind === "unknown") verdict.gaps.push(trial.reason);
    if (trial.kind !== "failed" || reported.has(trial.reason)) continue;
    reported.add(trial.reason);
    const { name, attributes } = way.at;
    const branch = `<${name}${attributes.test === undefined ? "" : ` test="${attributes.test}"`}> at ${where(way.at)}`;
    if (way === ways[0]) return { ...verdict, mistakes: [trial.reason] };
    verdict.mistakes.push(`${trial.reason}, ${way.skips === undefined ? "in" : "without"} the ${branch}`);
  }
  if (verdict.mistakes.length > 0) return verdict;

  // A comma or an AND that is missing between two branches shows only when both are there.
  // The other tests keep the answers of a rendering that is sound.
  const [sound] = [...tried].find(([, trials]) => trials.every(({ kind }) => kind !== "failed")) ?? [];
  const answers = tests.map((test, at) => [test, sound?.[at] === "1"] as const);
  const [together] = await attempt(new Map([...answers, ...independent(ways, tests)]), false);
  if (together?.kind === "failed") verdict.doubts.push(`${together.reason}, if its conditions hold together`);
  return verdict;
}

/** The branches whose tests share no name with another test, and so may well all be taken by one call. */
function independent(ways: readonly Way[], tests: readonly string[]): Decisions {
  const users = new Map<string, string[]>();
  for (const test of tests) for (const name of new Set(namesIn(test))) appendTo(users, name, test);
  const isFree = (test: string) => namesIn(test).every((name) => users.get(name)?.length === 1);
  const taken = ways.filter(({ demands }) => [...demands].every(([test, answer]) => answer && isFree(test)));
  return new Map(taken.flatMap(({ demands }) => [...demands]));
}
