import type { ZodType } from "zod";
import type { Problem } from "../descriptors/errors.js";
import { setOwn } from "../support/generate.js";
import { ON_NODE } from "../support/platform.js";
import { borrowed, type Shape, shapeOf } from "../support/shape.js";
import { clipped, messageOf } from "../support/wording.js";
import { fromText } from "./from-text.js";
import { invalidProperty, type Layers, textOf } from "./layers.js";
import { entriesAt } from "./records.js";
import { itemsAt, moved, type Setting, type Spot, settingsAt, topsOf, variableName } from "./sources.js";
import { MAX_KEYS } from "./tree.js";

export interface Binding {
  readonly prefix: string;
  readonly schema: ZodType;
}

export interface Bound {
  readonly value: unknown;
  /** What may explain it if a bean fails with these values. */
  readonly notes: readonly string[];
}

/** For messages only. */
const join = (prefix: string, key: PropertyKey) => clipped(prefix === "" ? String(key) : `${prefix}.${String(key)}`);

/** Gathers what the schema asks for from the sources, and parses it. Adds a problem for every bad key. */
export function bind(bean: string, { prefix, schema }: Binding, layers: Layers, problems: Problem[]): Bound {
  const origins = new Map<string, Partial<Setting> & Pick<Setting, "source">>();
  const unreadable = new Set<string>();
  const notes = new Set<string>();

  function text(key: string, spots: readonly Spot[]): string | undefined {
    const [setting] = settingsAt(spots);
    if (setting === undefined) return undefined;
    origins.set(key, setting);
    const read = textOf(layers, setting, key);
    if (read.isOk()) {
      if (ON_NODE) for (const variable of read.value.variables) notes.add(expandedIn(variable));
      return read.value.text;
    }
    if (!unreadable.has(key)) problems.push(read.error);
    unreadable.add(key);
    return undefined;
  }

  function list(shape: Shape, key: string, spots: readonly Spot[]): unknown {
    const itemAt = (index: number) => shape.members?.[index] ?? shape.element;
    // A list comes whole from the strongest source that has one; merging by index would surprise.
    for (const spot of spots) {
      const items = itemsAt(spot);
      if (items.length > 0) {
        origins.set(key, spot);
        return items.map(([index, item]) => gather(itemAt(index), join(key, index), [item]));
      }
      const whole = text(key, [spot]);
      if (whole === undefined) continue;
      const pieces = whole.trim() === "" ? [] : whole.split(",", MAX_KEYS + 1);
      if (pieces.length > MAX_KEYS) throw new Error(`"${key}" has more than ${MAX_KEYS} items`);
      return pieces.map((item, index) => fromText(item.trim(), itemAt(index)));
    }
    return undefined;
  }

  function members({ fields, element }: Shape, key: string, spots: readonly Spot[]): object {
    const result: Record<string, unknown> = {};
    const entries = fields
      ? Object.keys(fields).map((name) => [name, moved(spots, name)] as const)
      : entriesAt(spots, element);
    for (const [name, below] of entries) {
      const member = gather(fields?.[name] ?? element, join(key, name), below);
      if (member !== undefined) setOwn(result, name, member);
    }
    return result;
  }

  function ifValid(wanted: ZodType, key: string, spots: readonly Spot[]): unknown {
    const [setting] = settingsAt(spots);
    if (setting === undefined) return undefined;
    const read = textOf(layers, setting, key).map((filled) => fromText(filled.text, wanted));
    const issue = read.isOk() ? wanted.safeParse(read.value).error?.issues[0] : undefined;
    const problem = read.isErr() ? read.error : issue && invalidProperty(key, setting, reasonOf(issue.message));
    if (problem !== undefined) layers.warnings.add(`${problem.message} It has no effect.`);
    return problem === undefined ? read.unwrapOr(undefined) : undefined;
  }

  function gather(wanted: ZodType | undefined, key: string, spots: readonly Spot[]): unknown {
    if (ON_NODE && wanted !== undefined && borrowed.has(wanted)) return ifValid(wanted, key, spots);
    const shape = shapeOf(wanted);
    if (shape.kind === "array") return list(shape, key, spots);
    const structured = shape.kind === "object" || shape.kind === "record";
    // Text where an object belongs goes to zod too, to be refused; but a prefix may be any variable's name.
    const found = structured && key === prefix ? undefined : text(key, spots);
    if (found !== undefined && !(structured && found === "")) return fromText(found, wanted);
    if (!structured && shape.kind !== "unknown" && shape.kind !== "json") {
      // And so does a list or a map where text belongs. A longer variable may belong to another program.
      const misplaced = spots.find(({ place }) => !place.inVariables && place.hasBelow);
      if (misplaced !== undefined) origins.set(key, misplaced);
      return misplaced && {};
    }
    // A required object is filled even when no key is set, so that its defaults apply and its gaps are named.
    const required = structured && !shape.optional;
    if (!required && !spots.some(({ place }) => place.hasBelow)) return undefined;
    // The members of a union may give one field different types.
    for (const member of shape.members ?? []) {
      const attempt = gather(member, key, spots);
      if (attempt !== undefined && member.safeParse(attempt).success) return attempt;
    }
    const result = members(shape, key, spots);
    return required || Object.keys(result).length > 0 ? result : undefined;
  }

  try {
    const parsed = schema.safeParse(gather(schema, prefix, moved(topsOf(layers.sources), prefix)));
    if (parsed.success) return { value: parsed.data, notes: [...notes] };
    for (const issue of parsed.error.issues) {
      const key = issue.path.reduce<string>(join, prefix);
      if (unreadable.has(key)) continue;
      const origin = origins.get(key) ?? (typeof issue.path.at(-1) === "number" && origins.get(parentOf(key)));
      const reason = reasonOf(issue.message);
      problems.push(origin ? invalidProperty(key, origin, reason) : unset(bean, key, reason, issue.code === "custom"));
    }
  } catch (cause) {
    const message = `The properties under "${prefix}" cannot be bound to the schema of "${bean}": ${messageOf(cause)}`;
    problems.push({ kind: "InvalidProperty", name: prefix, message, cause });
  }
  return { value: undefined, notes: [] };
}

const reasonOf = (message: string) => message.replace(/^Invalid input: |, received \w+$/g, "");
const parentOf = (key: string) => key.slice(0, key.lastIndexOf("."));

const expandedIn = (variable: string) =>
  `The value of the variable ${variable} has a placeholder in it, which was expanded. If it is part of a password, write \\\${ for \${.`;

function unset(bean: string, key: string, reason: string, refused: boolean): Problem {
  const remedy = ON_NODE ? `in application.yaml, or as ${variableName(key)}` : "in the `properties` option";
  const message = refused
    ? `The properties under "${key}" are invalid for "${bean}": ${reason}.`
    : `Property "${key}" is not set, and "${bean}" needs it: ${reason}.\nSet it ${remedy}.`;
  return { kind: "InvalidProperty", name: key, message };
}
