import { err, ok, type Result } from "neverthrow";
import type { Part } from "../descriptors/config.js";
import type { Definition } from "../descriptors/definition.js";
import type { Environment } from "../descriptors/environment.js";
import type { ConfigError, Problem } from "../descriptors/errors.js";
import { nameOf, type Ref } from "../descriptors/ref.js";
import { emptyEnvironment } from "../environment/environment.js";
import { messageOf, sortOf, suggester } from "../support/wording.js";
import { loadersIn } from "./blocks.js";
import { collect } from "./collect.js";
import { judge } from "./conditions.js";
import { decide } from "./decide.js";
import { baggageOf, type Definitions, definitionsFrom, derive, isDefinitions } from "./definitions.js";
import { flatten } from "./flatten.js";
import { inherit } from "./inherit.js";
import { isOverridden, unusedOverrides, withOverrides } from "./overrides.js";
import { configError } from "./problems.js";
import { processorFault } from "./processor.js";
import { altered } from "./rewrite.js";
import { validate } from "./validate.js";

type Outcome = Result<Definitions, ConfigError>;

/** The definitions of a config before any processor has run: the input for a processor's unit test. */
export function definitionsOf(config: Part, environment: Environment = emptyEnvironment()): Outcome {
  return extend(definitionsFrom(new Map(), [], environment), [config]);
}

/** A new map with these parts added. A name that is taken is an error; use `update` to replace. */
export function register(definitions: Definitions, ...parts: readonly Part[]): Outcome {
  return isDefinitions(definitions) ? extend(definitions, parts) : notDefinitions("register", definitions);
}

function extend(definitions: Definitions, parts: readonly Part[]): Outcome {
  const { environment } = baggageOf(definitions);
  const flat = flatten(parts, { judge: (condition) => judge(condition, environment), processorFault });
  decide(flat, (name) => definitions.has(name));
  for (const { name } of loadersIn(flat)) {
    const message = `"${name}" reads files, which a pure function cannot do. Use it in a config given to plan() or start().`;
    flat.problems.push({ kind: "LoadFailed", name, message });
  }
  const { added, processors, overrides } = collect(flat, {
    definitions,
    isOverridden: (name) => isOverridden(definitions, name),
  });
  const extended = withOverrides(derive(definitions, added, processors), overrides);
  // An override may be waiting for a bean that a processor will add.
  const unused = overrides.size > 0 && processors.length === 0 ? unusedOverrides(extended) : [];
  const problems = [...flat.problems, ...unused.filter(({ name }) => overrides.has(name))];
  return problems.length > 0 ? err(configError(problems)) : ok(extended);
}

/** A new map without these beans. A name that is not there is an error. */
export function remove(definitions: Definitions, ...refs: readonly (Ref | string)[]): Outcome {
  if (!isDefinitions(definitions)) return notDefinitions("remove", definitions);
  const names = refs.map(nameOf);
  const absent = names.filter((name) => !definitions.has(name));
  if (absent.length > 0) return err(notThere("remove", absent, definitions));
  return ok(derive(definitions, new Map(names.map((name) => [name, undefined]))));
}

/**
 * A new map in which one definition is rewritten, in its place and under its name.
 *
 * @example update(definitions, cache, (definition) => ({ ...definition, lazy: true }))
 */
export function update(
  definitions: Definitions,
  ref: Ref | string,
  rewrite: (definition: Definition) => Definition,
): Outcome {
  if (!isDefinitions(definitions)) return notDefinitions("update", definitions);
  const name = nameOf(ref);
  const before = definitions.get(name);
  if (before === undefined) return err(notThere("update", [name], definitions));
  const refuse = (reason: string, cause?: unknown) =>
    err(configError([{ kind: "InvalidDefinition", name, message: `The update of "${name}" ${reason}`, cause }]));
  let after: Definition;
  try {
    after = rewrite(before);
  } catch (cause) {
    return refuse(`threw: ${messageOf(cause)}`, cause);
  }
  if (after?.kind !== "bean") return refuse(`returned ${sortOf(after)}. Return { ...definition, ... } or a bean.`);
  if (after.name !== name) return refuse(`changed its name to "${after.name}". Use remove() and register() to rename.`);
  const problems: Problem[] = [];
  if (!validate(after, problems)) return err(configError(problems));
  after = inherit(before, after, "update");
  return ok(derive(definitions, new Map([[name, Object.isFrozen(after) ? after : altered(after, {})]])));
}

export function notThere(verb: string, names: readonly string[], definitions: Definitions): ConfigError {
  const suggest = suggester(definitions, baggageOf(definitions).suggestions);
  const problemOf = (name: string): Problem => ({
    kind: "MissingBean",
    name,
    message: `Cannot ${verb} "${name}", which is not registered.${suggest(String(name))}`,
  });
  return configError(names.map(problemOf));
}

function notDefinitions(call: string, given: unknown): Outcome {
  const message = `${call}() was given ${sortOf(given)}, not a definition map. If it is a Result, chain with andThen().`;
  return err(configError([{ kind: "InvalidDefinition", name: "", message }]));
}
