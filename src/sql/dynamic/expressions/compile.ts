import { err, ok, type Result } from "neverthrow";
import { didYouMean } from "../../../support/wording.js";
import { isDouble, isList, isMap, isNumber, plain, truth } from "./java.js";
import { JDK } from "./jdk.js";
import { indexed, METHOD_NAMES, methodCalled, propertyCalled } from "./members.js";
import { BINARY, UNARY } from "./operators.js";
import type { Expression, Link } from "./parse.js";

/** Throws a `JavaError`. Never gives `undefined`. */
export type Evaluate<State> = (state: State) => unknown;

export interface Names<State> {
  /** How to read a top-level name. */
  variable(name: string): Evaluate<State>;
  readonly functions: Readonly<Record<string, (...args: never[]) => unknown>>;
}

class Unknown {
  constructor(readonly reason: string) {}
}

const isWhole = (value: unknown) => isNumber(value) && !isDouble(value);
const CLASSES = new Map<string, (value: unknown) => boolean>(
  Object.entries({
    String: (value: unknown) => typeof value === "string",
    Boolean: (value: unknown) => typeof value === "boolean",
    Date: (value: unknown) => value instanceof Date,
    Number: isNumber,
    Integer: isWhole,
    Long: isWhole,
    Double: isDouble,
    Map: isMap,
    List: Array.isArray,
    Collection: isList,
  }),
);

/** Turns an expression into closures, once. The error is the reason. */
export function compileExpression<State>(expression: Expression, names: Names<State>): Result<Evaluate<State>, string> {
  type Run = Evaluate<State>;

  function compile(node: Expression): Run {
    if (node.kind === "literal") return () => node.value;
    if (node.kind === "name") return names.variable(node.name);
    if (node.kind === "chain") return chain(compile(node.head), node.links);
    const operands = node.operands.map(compile);
    const all = (state: State) => operands.map((operand) => operand(state));
    if (node.kind === "list") return all;
    if (node.kind === "operator") return operator(node.name, node.operands, operands as [Run, Run, Run]);
    if (node.kind === "instanceof") {
      const test = CLASSES.get(node.name.replace(/^java\.(lang|util)\./, ""));
      if (test === undefined) throw new Unknown(`instanceof knows only ${[...CLASSES.keys()].join(", ")}`);
      return (state) => test(all(state)[0]);
    }
    const { name } = node;
    const given = Object.hasOwn(names.functions, name)
      ? (names.functions[name] as (...args: unknown[]) => unknown)
      : undefined;
    if (given !== undefined) return (state) => given(...all(state).map(plain)) ?? null;
    const builtIn = JDK.get(name) ?? JDK.get(`java.lang.${name}`);
    if (builtIn === undefined)
      throw new Unknown(`there is no function for @${name}. Supply one: functions: { "${name}": ... }`);
    return (state) => builtIn(...all(state));
  }

  function operator(name: string, nodes: readonly Expression[], [a, b, c]: [Run, Run, Run]): Run {
    if (name === "?") return (state) => (truth(a(state)) ? b(state) : c(state));
    if (name === "&&" || name === "||") {
      const stopsAt = name === "||";
      return (state) => {
        const left = a(state);
        return truth(left) === stopsAt ? left : b(state);
      };
    }
    if (nodes.length === 1) {
      const apply = UNARY[name] as (value: unknown) => unknown;
      return (state) => apply(a(state));
    }
    // By far the commonest test.
    if (name === "!=" && nodes[1]?.kind === "literal" && nodes[1].value === null) return (state) => a(state) !== null;
    const apply = BINARY[name] as (a: unknown, b: unknown) => unknown;
    return (state) => apply(a(state), b(state));
  }

  function chain(head: Run, links: readonly Link[]): Run {
    const steps = links.map((link): ((self: unknown, state: State) => unknown) => {
      if (link.kind === "property") return propertyCalled(link.name);
      if (link.kind === "index") {
        const key = compile(link.key);
        return (self, state) => indexed(self, key(state));
      }
      const call = methodCalled(link.name);
      if (call === undefined)
        throw new Unknown(
          `${link.name}() is not a method that an expression may call.${didYouMean(link.name, METHOD_NAMES)}`,
        );
      const args = link.args.map(compile);
      return (self, state) =>
        call(
          self,
          args.map((arg) => arg(state)),
        );
    });
    return (state) => {
      let value = head(state);
      for (let index = 0; index < steps.length; index++) {
        // A property of null makes the whole chain null; a method of null is an error.
        if (value === null && links[index]?.kind !== "call") return null;
        value = steps[index]?.(value, state);
      }
      return value;
    };
  }

  try {
    return ok(compile(expression));
  } catch (thrown) {
    if (thrown instanceof Unknown) return err(thrown.reason);
    throw thrown;
  }
}
