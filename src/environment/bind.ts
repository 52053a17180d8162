import type { ZodType } from "zod";
import type { Problem } from "../descriptors/errors.js";
import { setOwn } from "../support/generate.js";
import { type Shape, shapeOf } from "../support/shape.js";
import { messageOf } from "../support/wording.js";
import { invalidProperty, type Layers } from "./layers.js";
import { type Source, variableName } from "./sources.js";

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

  function list(element: ZodType | undefined, key: string, sources: readonly Source[]): unknown {
    // A list comes whole from the strongest source that has one; merging by index would surprise.
    for (const source of sources) {
      const indices = source.children(key).filter((child) => /^\d+$/.test(child));
      if (indices.length > 0) {
        origins.set(key, source);
        return indices
          .sort((a, b) => Number(a) - Number(b))
          .map((index) => gather(element, join(key, index), [source]));
      }
      const whole = text(key, [source]);
      if (whole === undefined) continue;
      return whole.trim() === "" ? [] : whole.split(",").map((item) => convert(item.trim(), shapeOf(element)));
    }
    return undefined;
  }

  function members(shape: Shape, key: string, children: string[], sources: readonly Source[]): object {
    const result: Record<string, unknown> = {};
    for (const name of shape.fields === undefined ? new Set(children) : Object.keys(shape.fields)) {
      const member = gather(shape.fields?.[name] ?? shape.element, join(key, name), sources);
      if (member !== undefined) setOwn(result, name, member);
    }
    return result;
  }

  function gather(wanted: ZodType | undefined, key: string, sources: readonly Source[]): unknown {
    const shape = shapeOf(wanted);
    if (shape.kind === "array") return list(shape.element, key, sources);
    const structured = shape.kind === "object" || shape.kind === "record";
    const open = shape.kind === "unknown" || shape.kind === "json";
    // Text where an object belongs goes to zod too, to be refused; but a prefix may be any variable's name.
    const found = structured && key === prefix ? undefined : text(key, sources);
    if (found !== undefined && !(structured && found === ""))
      return open ? guess(found, wanted) : convert(found, shape);
    if (!structured && !open) return undefined;
    const children = sources.flatMap((source) => source.children(key));
    // A required object is filled even when no key is set, so that its defaults apply and its gaps are named.
    const required = structured && !shape.optional;
    if (children.length === 0 && !required) return undefined;
    const result = members(shape, key, children, sources);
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

/** Text that does not convert stays text, so that zod says what it expected. */
function convert(text: string, { kind, optional }: Pick<Shape, "kind" | "optional">): unknown {
  const trimmed = text.trim();
  if (kind !== "string" && trimmed === "" && optional) return undefined;
  if (kind === "number" && /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(trimmed)) {
    return /^[+-]?\d+$/.test(trimmed) && !Number.isSafeInteger(Number(trimmed)) ? text : Number(trimmed);
  }
  if (kind === "bigint" && /^[+-]?\d+$/.test(trimmed)) return BigInt(trimmed);
  if (kind === "boolean" && /^(true|yes|on|1)$/i.test(trimmed)) return true;
  if (kind === "boolean" && /^(false|no|off|0)$/i.test(trimmed)) return false;
  if (kind === "date" && /^\d{4}-\d\d-\d\d/.test(trimmed)) {
    return new Date(/[T ][\d:.]+$/.test(trimmed) ? `${trimmed.replace(" ", "T")}Z` : trimmed);
  }
  return text;
}

/** For a union of scalars: the first reading that it accepts. */
function guess(text: string, schema: ZodType | undefined): unknown {
  const readings = (["string", "number", "boolean"] as const).map((kind) => convert(text, { kind, optional: false }));
  return readings.find((reading) => schema?.safeParse(reading).success) ?? text;
}
