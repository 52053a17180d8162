// Holds the migrations against the history. Pure.

import { quoted } from "../../../support/wording.js";
import type { History } from "./history.js";
import type { Step, Steps } from "./step.js";
import { compareVersions, normalVersion, versionIn } from "./versions.js";

export interface Standing {
  readonly pending: readonly Step[];
  /** They have run, and this release does not have them. */
  readonly unknown: readonly string[];
  /** What is not run, although it might be expected to be. */
  readonly doubts: readonly string[];
  /** Why the pending ones must not run. */
  readonly objection: string | undefined;
}

const isRepeatable = (name: string) => /^R__.*#-?\d+$/.test(name);

/** What Flyway's history says of each version and each repeatable script, by its latest row. */
function flywayState({ flyway }: History) {
  const latest = new Map<string, History["flyway"][number]>();
  let baseline: string | undefined;
  for (const row of flyway.filter(({ type }) => type !== "SCHEMA" && type !== "DELETE")) {
    const key = row.version === null ? row.script.replace(/^.*\/|\.sql$/g, "") : normalVersion(row.version);
    if (row.type.startsWith("UNDO") && row.success) latest.delete(key);
    else latest.set(key, row);
    if (row.type.endsWith("BASELINE")) baseline = key;
  }
  return { latest, baseline };
}

export function standingOf({ all, areVersioned }: Steps, history: History, outOfOrder: boolean): Standing {
  const names = (history.ran ?? []).toSorted((a, b) => (a.timestamp < b.timestamp ? -1 : 1)).map(({ name }) => name);
  const keyOf = (name: string) => (areVersioned && versionIn(name)) || name;
  const compare = areVersioned ? compareVersions : (a: string, b: string) => (a === b ? 0 : a < b ? -1 : 1);
  const { latest, baseline } = flywayState(history);
  const byFlyway = areVersioned ? [...latest].filter(([, { version }]) => version !== null) : [];
  const ran = new Map([
    ...byFlyway.map(([key, { script }]) => [key, script] as const),
    ...names.filter((name) => !(areVersioned && isRepeatable(name))).map((name) => [keyOf(name), name] as const),
  ]);

  function hasRun({ name, key, checksum }: Step): boolean {
    if (checksum !== undefined)
      return names.some((each) => each.startsWith(`${key}#`))
        ? names.includes(name)
        : Number(latest.get(key)?.checksum) === checksum;
    const version = areVersioned ? key : /^V\d[\d._]*__/.test(name) ? versionIn(name) : undefined;
    const isFlyways =
      version !== undefined &&
      (latest.get(version)?.success || (baseline !== undefined && compareVersions(version, baseline) <= 0));
    return ran.has(key) || Boolean(isFlyways);
  }

  const once = all.filter(({ checksum }) => checksum === undefined);
  const keys = new Set(once.map(({ key }) => key));
  const strangers = [...ran].filter(([key]) => !keys.has(key) && !latest.has(key));
  const unknown = strangers.map(([, name]) => name);
  // An older release must not put its views and routines back.
  const isOlder = strangers.some(([key]) => once.every((each) => compare(each.key, key) < 0));
  const pending = all.filter((step) => !hasRun(step) && !(isOlder && step.checksum !== undefined));

  function doubtAbout(step: Step): string[] {
    const { name, key, checksum } = step;
    if (checksum === undefined) {
      const other = latest.has(key) ? undefined : ran.get(key);
      return other === undefined || other === name
        ? []
        : [`"${name}" is not run, as "${other}" has run under its version.`];
    }
    if (pending.includes(step)) return [];
    if (!hasRun(step))
      return [`"${key}" has changed, but is not run, as the database has a later migration than this release.`];
    const last = names.findLast((each) => each.startsWith(`${key}#`)) ?? name;
    return last === name
      ? []
      : [`"${key}" is as it was before its last change, and is not run. To go back to it, change it in any way.`];
  }

  function objection(): string | undefined {
    const failed = areVersioned ? [...latest.values()].find(({ success }) => !success) : undefined;
    if (failed !== undefined && pending.length > 0)
      return `Flyway's history says that "${failed.script}" failed. Undo what it left, and remove its row, as \`flyway repair\` does`;
    const first = pending.find(({ checksum }) => checksum === undefined);
    if (first === undefined || outOfOrder) return undefined;
    const [, later] = [...ran].find(([key]) => compare(first.key, key) < 0) ?? [];
    if (later !== undefined)
      return `"${first.name}" has not run, but the later "${later}" has. Rename it to come last, or set \`migrateOutOfOrder\``;
    // One that was renamed would run twice.
    const isRenamed = !areVersioned && unknown.length > 0;
    return isRenamed
      ? `the database has run ${quoted(unknown)}, which this release lacks. If "${first.name}" is not one of them under a new name, set \`migrateOutOfOrder\``
      : undefined;
  }
  return { pending, unknown, doubts: all.flatMap(doubtAbout), objection: objection() };
}
