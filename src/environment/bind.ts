import type { ZodType } from "zod";
import type { Problem } from "../descriptors/errors.js";
import { setOwn } from "../support/generate.js";
import { type Shape, shapeOf } from "../support/shape.js";
import { messageOf } from "../support/wording.js";
import { fromText } from "./from-text.js";
import { invalidProperty, type Layers } from "./layers.js";
import { type Source, squashed, variableName } from "./sources.js";

export interface Binding {
  readonly prefix: string;
  readonly schema: ZodType;
}

const join = (prefix: string, key: PropertyKey) => (prefix === "" ? String(key) : `${prefix}.${String(key)}`);

/** Gathers what the schema asks for from the sources, and parses it. Adds a problem for every bad key. */
export function bind(bean: string, { prefix, schema }: Binding, layers: Layers, problems: Problem[]): unknown {
  const origins = new Map<string, Source>();
  const unreadable = new Set<string>();

  function text(key: string, sources: readonly Source[]): string | undefined {
    const source = sources.find((each) => each.get(key) !== undefined);
    if (source === undefined) return undefined;
    origins.set(key, source);
    const read = layers.read(source, key);
    if (read.isOk()) return read.value;
    problems.push(read.error);
    unreadable.add(key);
    return undefined;
  }

  function list(shape: Shape, key: string, sources: readonly Source[]): unknown {
    const itemAt = (index: number) => shape.members?.[index] ?? shape.element;
    // A list comes whole from the strongest source that has one; merging by index would surprise.
    for (const source of sources) {
      const indices = [...new Set(source.below(key).map(([first]) => Number(first)))].filter(Number.isInteger);
      if (indices.length > 0) {
        origins.set(key, source);
        return indices.sort((a, b) => a - b).map((index) => gather(itemAt(index), join(key, index), [source]));
      }
      const whole = text(key, [source]);
      if (whole === undefined) continue;
      return whole.trim() === "" ? [] : whole.split(",").map((item, index) => fromText(item.trim(), itemAt(index)));
    }
    return undefined;
  }

  function members(shape: Shape, key: string, paths: readonly string[][], sources: readonly Source[]): object {
    const result: Record<string, unknown> = {};
    for (const name of shape.fields === undefined
      ? recordKeys(paths, shapeOf(shape.element))
      : Object.keys(shape.fields)) {
      const member = gather(shape.fields?.[name] ?? shape.element, join(key, name), sources);
      if (member !== undefined) setOwn(result, name, member);
    }
    return result;
  }

  function gather(wanted: ZodType | undefined, key: string, sources: readonly Source[]): unknown {
    const shape = shapeOf(wanted);
    if (shape.kind === "array") return list(shape, key, sources);
    const structured = shape.kind === "object" || shape.kind === "record";
    // Text where an object belongs goes to zod too, to be refused; but a prefix may be any variable's name.
    const found = structured && key === prefix ? undefined : text(key, sources);
    if (found !== undefined && !(structured && found === "")) return fromText(found, wanted);
    if (!structured && shape.kind !== "unknown" && shape.kind !== "json") {
      // And so does a list or a map where text belongs.
      const misplaced = sources.find((source) => source.dotted && source.below(key).length > 0);
      if (misplaced !== undefined) origins.set(key, misplaced);
      return misplaced && {};
    }
    const paths = sources.flatMap((source) => source.below(key));
    // A required object is filled even when no key is set, so that its defaults apply and its gaps are named.
    const required = structured && !shape.optional;
    if (paths.length === 0 && !required) return undefined;
    // The members of a union may give one field different types.
    for (const member of shape.members ?? []) {
      const attempt = gather(member, key, sources);
      if (attempt !== undefined && member.safeParse(attempt).success) return attempt;
    }
    const result = members(shape, key, paths, sources);
    return required || Object.keys(result).length > 0 ? result : undefined;
  }

  try {
    const parsed = schema.safeParse(gather(schema, prefix, layers.sources));
    if (parsed.success) return parsed.data;
    for (const issue of parsed.error.issues) {
      const key = issue.path.reduce<string>(join, prefix);
      if (unreadable.has(key)) continue;
      const source = origins.get(key) ?? (typeof issue.path.at(-1) === "number" && origins.get(parentOf(key)));
      const reason = issue.message.replace(/^Invalid input: |, received \w+$/g, "");
      problems.push(source ? invalidProperty(key, source, reason) : unset(bean, key, reason, issue.code === "custom"));
    }
  } catch (cause) {
    const message = `The schema of "${bean}" threw while binding "${prefix}": ${messageOf(cause)}`;
    problems.push({ kind: "InvalidProperty", name: prefix, message, cause });
  }
  return undefined;
}

const parentOf = (key: string) => key.slice(0, key.lastIndexOf("."));

function unset(bean: string, key: string, reason: string, refused: boolean): Problem {
  const message = refused
    ? `The properties under "${key}" are invalid for "${bean}": ${reason}.`
    : `Property "${key}" is not set, and "${bean}" needs it: ${reason}.\nSet it in application.yaml, or as ${variableName(key)}.`;
  return { kind: "InvalidProperty", name: key, message };
}

/** A record's key may have dots, as a host or a package has. It ends where the value's own keys begin. */
function recordKeys(paths: readonly string[][], value: Shape): string[] {
  const fields = Object.keys(value.fields ?? {}).map(squashed);
  const startsValue = (rest: string[]) => {
    if (value.kind === "array") return /^\d+$/.test(rest[0] as string);
    if (value.kind !== "object") return value.kind === "record" || value.kind === "unknown" || value.kind === "json";
    return rest.some((_, last) => fields.includes(squashed(rest.slice(0, last + 1).join(""))));
  };
  const keys = paths.map((path) => {
    const end = path.findIndex((_, index) => index > 0 && startsValue(path.slice(index)));
    return (end < 0 ? path : path.slice(0, end)).join(".");
  });
  // The weakest source comes last, so a file's spelling wins over a variable's.
  return [...new Map(keys.map((key) => [squashed(key), key])).values()];
}
