import { err } from "neverthrow";
import { Refusal } from "../errors.js";
import { isRaw } from "../text/substitution.js";
import { withValue } from "./copies.js";
import { compileExpression, type Evaluate } from "./expressions/compile.js";
import { isList, isMap, JavaError, sortOfValue } from "./expressions/java.js";
import { parseExpression } from "./expressions/parse.js";
import { slipsIn, trapsIn } from "./expressions/traps.js";
import { type HandlerLookup, isScalar, type Placeholder, propertyOf, type Step } from "./placeholder.js";
import type { State } from "./state.js";
import { type Findings, type Position, where } from "./xml/findings.js";

/** What rendering depends on, apart from the statement. */
export interface Dialect {
  readonly options: {
    readonly databaseId?: string | undefined;
    readonly substitution?: "checked" | "raw" | undefined;
    readonly functions?: Readonly<Record<string, (...args: never[]) => unknown>> | undefined;
  };
  readonly nullableOnForEach: boolean;
  readonly handlerOf: HandlerLookup;
  /** The placeholder with what the Java type of its value adds. That lies at `way` in the params. */
  readonly byType?: (placeholder: Placeholder, way: readonly Step[] | undefined) => Placeholder;
  readonly mark: (position: number) => string;
  /** The last step for each bound value. */
  readonly encode: (value: unknown, name: string) => unknown;
}

/** A place that reads the params: a `#{}` that always counts, one under a condition, a name in an expression, or a method that is read as a property. */
export interface Use extends Pick<Placeholder, "name" | "steps"> {
  readonly at: Position;
  readonly kind: "always" | "conditional" | "expression" | "accessor";
  /** It reads a loop's item, and `steps` lead there from the params. */
  readonly inLoop?: boolean;
}

/** What is known at one point of a statement. */
export interface Scope {
  readonly dialect: Dialect;
  readonly findings: Findings;
  /** The slot of each name that a `<bind>` or `<foreach>` of the statement gives. */
  readonly slots: ReadonlyMap<string, number>;
  /** For the names of the loops around this point: the slot that keeps the loop's own value from a `<bind>`. */
  readonly loops: ReadonlyMap<string, number>;
  /** For the item of each of those loops: the way to it from the params, if its collection is a plain path. */
  readonly items: ReadonlyMap<string, readonly Step[] | undefined>;
  /** What MyBatis puts between two pieces: a space, but nothing inside `<trim>`. */
  readonly glue: string;
  /** It is inside a condition or a loop; and inside a condition. */
  readonly conditional: boolean;
  readonly guarded?: boolean;
  readonly uses: Use[];
}

const LIST_NAMES = ["list", "collection", "array"];

function fromParams(name: string, { options }: Dialect): Evaluate<State> {
  if (name === "_parameter") return ({ params }) => params ?? null;
  if (name === "_databaseId") return () => options.databaseId ?? null;
  const ofList = LIST_NAMES.includes(name);
  return ({ params }) => {
    // A lone value answers to any name.
    if (isScalar(params) || isRaw(params)) return params ?? null;
    if (!isList(params)) return propertyOf(params as object, name) ?? null;
    if (ofList) return params;
    throw new JavaError(
      `the params are a list, which is called "list", "collection" or "array". Pass { ${name} } instead`,
    );
  };
}

function variable(name: string, { slots, dialect }: Scope): Evaluate<State> {
  const read = fromParams(name, dialect);
  const slot = slots.get(name);
  if (slot === undefined) return read;
  return (state) => (state.variables[slot] === undefined ? read(state) : state.variables[slot]);
}

export function failure(thrown: unknown, at: Position, what: string, parameter?: string): unknown {
  return thrown instanceof JavaError
    ? new Refusal("InvalidParams", `${what} failed: ${thrown.reason} (${where(at)}).`, { parameter })
    : thrown;
}

const FIELD_OF_ITEM = /'[^']*'|"[^"]*"|(?<![\w.])(\w+)\.(\w+)\b(?!\s*\()/g;
const MAP_PROPERTIES = ["size", "isEmpty", "keys", "keySet", "values"];
const stepTo = (key: string): Step => ({ key, indexed: false });

export function noteItemUse(use: Use, { items, uses }: Scope): void {
  const [root, ...rest] = use.steps;
  const way = items.get(root?.key ?? "");
  if (way !== undefined && rest.length > 0) uses.push({ ...use, steps: [...way, ...rest], inLoop: true });
}

/** The way from the params to a path, which may start at a loop's item; `undefined` if it starts at a `<bind>`. */
export function wayTo(path: readonly string[], { items, slots }: Scope): readonly Step[] | undefined {
  const [root, ...rest] = path.map(stepTo) as [Step, ...Step[]];
  const start = items.has(root.key) || slots.has(root.key) ? items.get(root.key) : [root];
  return start && [...start, ...rest];
}

/** The way to the items of a collection. */
export function wayToItems(collection: string, scope: Scope): readonly Step[] | undefined {
  const way = /^\w+(\.\w+)*$/.test(collection.trim()) ? wayTo(collection.trim().split("."), scope) : undefined;
  return way && [...way, { key: "0", indexed: true }];
}

/** A compiled expression. One with a mistake is reported, and fails if it is run. */
export function expression(source: string, at: Position, scope: Scope): Evaluate<State> {
  const { findings, dialect } = scope;
  const shown = source.length > 120 ? `${source.slice(0, 120)}...` : source;
  const noted = (name: string) => {
    if (!scope.slots.has(name))
      scope.uses.push({ name, steps: [{ key: name, indexed: false }], at, kind: "expression" });
    return variable(name, scope);
  };
  for (const [name, item = "", key = ""] of scope.items.size > 0 ? source.matchAll(FIELD_OF_ITEM) : [])
    if (!MAP_PROPERTIES.includes(key))
      noteItemUse({ name, steps: [item, key].map(stepTo), at, kind: "expression" }, scope);
  const assign = ([root = "", ...rest]: readonly string[]) => {
    const [slot, read] = [scope.slots.get(root), variable(root, scope)];
    return (state: State, value: unknown) => {
      if (slot !== undefined) state.variables[slot] = withValue(rest.length === 0 ? null : read(state), rest, value);
    };
  };
  const onAccessor = (name: string, path: readonly string[] | undefined) => {
    const steps = path && wayTo(path, scope);
    if (steps !== undefined)
      scope.uses.push({ name: `${name}()`, steps: [...steps, stepTo(name)], at, kind: "accessor" });
    if (findings.defers)
      findings.warn(
        at,
        `in "${shown}", ${name}() reads the property "${name}". If it is more than that, supply it in \`functions\``,
      );
  };
  const compiled = parseExpression(source).andThen((parsed) => {
    const slips = slipsIn(parsed);
    if (!findings.defers && slips.length > 0) return err(slips[0]);
    for (const trap of [...slips, ...trapsIn(parsed)]) findings.warn(at, `in "${shown}", ${trap}`);
    return compileExpression(parsed, {
      variable: noted,
      assign,
      onAccessor,
      functions: dialect.options.functions ?? {},
    });
  });
  if (compiled.isErr()) return findings.unrunnable(at, `the expression "${shown}" is invalid: ${compiled.error}`);
  const evaluate = compiled.value;
  return (state) => {
    try {
      return evaluate(state);
    } catch (thrown) {
      throw failure(thrown, at, `the expression "${shown}"`);
    }
  };
}

/** Reads the path of a `#{}`, by MyBatis's property rules and not OGNL's. */
export function pathReader({ steps }: Placeholder, scope: Scope): Evaluate<State> {
  const [{ key: name }, ...rest] = steps as [Step, ...Step[]];
  const loop = scope.loops.get(name);
  const slot = scope.slots.get(name);
  const root: Evaluate<State> = loop === undefined ? variable(name, scope) : ({ variables }) => variables[loop];
  if (rest.length === 0) return root;
  const special = loop !== undefined || name === "_parameter";
  return (state) => {
    const named = special || (slot !== undefined && state.variables[slot] !== undefined);
    if (!named && isScalar(state.params)) return state.params ?? null;
    let value = root(state);
    for (const { key, indexed } of rest) {
      if (value === null && !indexed) return null;
      if (isMap(value)) value = propertyOf(value, key) ?? null;
      else if (!indexed || !Array.isArray(value)) throw new JavaError(`${sortOfValue(value)} has no "${key}"`);
      else if (/^\d+$/.test(key) && Number(key) < value.length) value = value[Number(key)] ?? null;
      else throw new JavaError(`the index ${key} is out of range`);
    }
    return value;
  };
}
