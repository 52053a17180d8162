import { err, ok, type Result } from "neverthrow";
import { didYouMean } from "../../../support/wording.js";
import { entriesOf, isDouble, isList, isMap, isNumber, JavaError, plain, truth } from "./java.js";
import { JDK } from "./jdk.js";
import { indexed, isKnownMethod, METHOD_NAMES, methodCalled, propertyCalled } from "./members.js";
import { BINARY, UNARY } from "./operators.js";
import { type Expression, type Link, pathOf } from "./tree.js";

/** Throws a `JavaError`. Never gives `undefined`. */
export type Evaluate<State> = (state: State) => unknown;

export interface Names<State> {
  /** How to read a top-level name. */
  variable(name: string): Evaluate<State>;
  /** How to give a path a value, for the rest of the call. */
  assign(path: readonly string[]): (state: State, value: unknown) => void;
  /** Is told of a method that is read as a property, and of the path that it is called on, if that is plain. */
  onAccessor(name: string, path: readonly string[] | undefined): void;
  /** By `Class@name` for a static one, and by `name` for an instance method, which gets its object first. */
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
  /** `#this`. Evaluation is synchronous, so one variable serves every call. */
  let item: unknown;
  const given = (name: string) =>
    Object.hasOwn(names.functions, name) ? (names.functions[name] as (...args: unknown[]) => unknown) : undefined;

  function compile(node: Expression): Run {
    if (node.kind === "literal") return () => node.value;
    if (node.kind === "name") return names.variable(node.name);
    if (node.kind === "this") return () => item ?? null;
    if (node.kind === "chain") return chain(node.head, node.links);
    if (node.kind === "assignment") return assignment(...node.operands);
    const operands = node.operands.map(compile);
    const all = (state: State) => operands.map((operand) => operand(state));
    if (node.kind === "list") return all;
    if (node.kind === "map")
      return (state) =>
        new Map(all(state).flatMap((key, at, each) => (at % 2 ? [] : [[plain(key), each[at + 1]] as const])));
    if (node.kind === "operator") return operator(node.name, node.operands, operands as [Run, Run, Run]);
    if (node.kind === "instanceof") {
      const test = CLASSES.get(node.name.replace(/^java\.(lang|util)\./, ""));
      if (test === undefined) throw new Unknown(`instanceof knows only ${[...CLASSES.keys()].join(", ")}`);
      return (state) => test(all(state)[0]);
    }
    const { name } = node;
    const own = given(name);
    if (own !== undefined) return (state) => own(...all(state).map(plain)) ?? null;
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

  function assignment(target: Expression, source: Expression): Run {
    const [set, evaluate] = [setterOf(target), compile(source)];
    return (state) => {
      const value = evaluate(state);
      set(state, value);
      return value;
    };
  }

  /** In `a and b = 1`, OGNL assigns to `b` if `a` does not decide the matter. */
  function setterOf(target: Expression): (state: State, value: unknown) => void {
    const path = pathOf(target);
    if (path !== undefined) return names.assign(path);
    if (target.kind !== "operator" || (target.name !== "&&" && target.name !== "||"))
      throw new Unknown("it assigns with =. To compare, write ==");
    const [left, set] = [compile(target.operands[0] as Expression), setterOf(target.operands[1] as Expression)];
    return (state, value) => {
      if (truth(left(state)) === (target.name === "&&")) set(state, value);
    };
  }

  type Step = (self: unknown, state: State) => unknown;

  function each({ picks, body }: Extract<Link, { kind: "each" }>): Step {
    const evaluate = compile(body);
    return (self, state) => {
      const items = isList(self) ? [...self] : isMap(self) ? entriesOf(self).map(([, value]) => value) : [self];
      const outer = item;
      const answers = items.map((one) => {
        item = one;
        return evaluate(state);
      });
      item = outer;
      if (picks === "") return answers;
      const chosen = items.filter((_, at) => truth(answers[at]));
      return picks === "?" ? chosen : picks === "^" ? chosen.slice(0, 1) : chosen.slice(-1);
    };
  }

  function method({ name, args }: Extract<Link, { kind: "call" }>, on: Expression): Step {
    const own = given(name);
    if (own === undefined && !isKnownMethod(name)) {
      const advice = didYouMean(name, METHOD_NAMES) || ` Supply one: functions: { ${name}: (self, ...args) => ... }`;
      if (args.length > 0) throw new Unknown(`${name}() is not a method that an expression may call.${advice}`);
      names.onAccessor(name, pathOf(on));
    }
    const supplied = (self: unknown, values: unknown[]) => {
      if (self === null) throw new JavaError(`${name}() is called on null`);
      return own?.(plain(self), ...values.map(plain)) ?? null;
    };
    const [call, operands] = [own ? supplied : methodCalled(name), args.map(compile)];
    return (self, state) =>
      call(
        self,
        operands.map((operand) => operand(state)),
      );
  }

  function chain(start: Expression, links: readonly Link[]): Run {
    const head = compile(start);
    const steps = links.map((link, at): Step => {
      if (link.kind === "property") return propertyCalled(link.name);
      if (link.kind === "each") return each(link);
      if (link.kind === "call") return method(link, { kind: "chain", head: start, links: links.slice(0, at) });
      const key = compile(link.key);
      return (self, state) => indexed(self, key(state));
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
