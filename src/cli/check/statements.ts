import type { Connection } from "../../sql/drivers/driver.js";
import type { Catalog } from "../../sql/mappers/catalog.js";
import type { Live, Program } from "../../sql/statements/program.js";
import { progress } from "../terminal.js";
import { checkBranches } from "./branches.js";
import { fittingSchema, misfitsOf } from "./columns.js";
import { Preparer, type Verdict } from "./preparer.js";
import { type Samples, samplesOf } from "./samples.js";

export interface Found {
  readonly kind: string;
  readonly name: string;
  readonly message: string;
}

export interface Checked {
  readonly problems: Found[];
  readonly warnings: string[];
  /** How many statements the database was given in at least one rendering. */
  prepared: number;
  readonly unchecked: { readonly name: string; readonly reason: string; readonly partly: boolean }[];
}

/** SQL text and Kysely queries have no conditions that we can see, so they are rendered with each sample. */
async function checkRenderings(
  program: Program,
  { full, least }: Samples,
  live: Live,
  preparer: Preparer,
): Promise<Verdict> {
  const verdict: Verdict = { mistakes: [], doubts: [], gaps: [] };
  const { fixed } = program;
  const renderings = fixed ? [() => fixed] : full.map((params) => () => program.request(params, live));
  if (renderings.length === 0) verdict.gaps.push("no params could be made up for its schema");
  for (const render of renderings) {
    const trial = await preparer.attempt(render);
    if (trial.kind !== "passed") verdict[trial.kind === "failed" ? "mistakes" : "gaps"].push(trial.reason);
  }
  // The least that a schema takes, such as an empty list, may be what no caller passes.
  for (const params of fixed || verdict.mistakes.length > 0 ? [] : least) {
    const trial = await preparer.attempt(() => program.request(params, live));
    if (trial.kind === "failed" && !/syntax|zero-length|column(: \.?$| '')/i.test(trial.reason))
      verdict.mistakes.push(trial.reason);
  }
  return verdict;
}

export async function checkStatements(catalog: Catalog, connection: Connection, live: Live): Promise<Checked> {
  const checked: Checked = { problems: [], warnings: [], prepared: 0, unchecked: [] };
  const { ids, context } = catalog;
  const sentence = (id: string, text: string) => `${id}: ${text}${/[.?]$/.test(text) ? "" : "."}`;
  for (const [index, id] of ids.entries()) {
    progress(`Checking ${index + 1} of ${ids.length}: ${id}`);
    const bound = catalog.find(id);
    if ("message" in bound) {
      checked.problems.push({ kind: bound.kind, name: id, message: bound.message });
      continue;
    }
    const { program, params, count, statement } = bound;
    const samples = samplesOf(params);
    const preparer = new Preparer(connection);
    const branches = (dynamic: NonNullable<Program["dynamic"]>, own: Preparer) =>
      checkBranches(dynamic, samples, params !== undefined, own);
    const check = (each: Program, own: Preparer) =>
      each.dynamic ? branches(each.dynamic, own) : checkRenderings(each, samples, live, own);
    const verdicts = [await check(program, preparer)];
    if (count !== undefined) verdicts.push(await check(count, new Preparer(connection)));
    if (program.selectKey !== undefined) verdicts.push(await branches(program.selectKey, new Preparer(connection)));

    const all = (part: keyof Verdict) => [...new Set(verdicts.flatMap((verdict) => verdict[part]))];
    for (const mistake of all("mistakes"))
      checked.problems.push({ kind: "BadSql", name: id, message: sentence(id, mistake) });
    for (const doubt of all("doubts")) checked.warnings.push(sentence(id, doubt));
    const wasPrepared = preparer.prepared.length + all("mistakes").length > 0;
    const [reason] = all("gaps");
    if (wasPrepared) checked.prepared++;
    if (reason !== undefined) checked.unchecked.push({ name: id, reason, partly: wasPrepared });

    if (statement?.kind === "page" && preparer.prepared.some(({ writes }) => writes))
      checked.problems.push({
        kind: "InvalidStatement",
        name: id,
        message: `${id}: a write has no pages. Use many().`,
      });
    if (statement?.row === undefined) continue;
    const { mistakes, doubts } = misfitsOf(preparer.prepared, program, context);
    for (const doubt of doubts) checked.warnings.push(sentence(id, doubt));
    if (mistakes.size === 0) continue;
    const [widest] = preparer.prepared.toSorted((a, b) => b.columns.length - a.columns.length);
    const fitting = fittingSchema(
      widest?.columns ?? [],
      statement.row,
      context.settings.mapUnderscoreToCamelCase ?? false,
    );
    // No other schema would make up for a missing option.
    const advice = [...mistakes].every((each) => each.includes("groupBy"))
      ? ""
      : `\nThis schema fits its columns: ${fitting}`;
    const message = sentence(id, [...mistakes].join("; ")) + advice;
    checked.problems.push({ kind: "InvalidRow", name: id, message });
  }
  return checked;
}
