import { Refusal } from "../errors.js";
import { passes, trim } from "./expressions/java.js";
import { compileForeach } from "./foreach.js";
import { type Dialect, expression, type Scope } from "./scope.js";
import { State, type Write } from "./state.js";
import { compileText, isDynamic } from "./text.js";
import { compileTrim } from "./trim.js";
import { Findings } from "./xml/findings.js";
import { childrenOf, type Element, isElement, type XmlNode } from "./xml/parse.js";

/** A statement's SQL, compiled once into closures. */
export interface Template {
  /** Throws a `Refusal`. Without `substitutes`, each `${}` is a mere word. */
  render(params: unknown, substitutes?: boolean): State;
  /** The SQL, if it is the same for all params. */
  readonly fixedSql: string | undefined;
  /** The places that read the params. */
  readonly uses: Scope["uses"];
  /** Another statement in the same dialect, with further functions. */
  variant(changed: Element, functions: Dialect["options"]["functions"]): Template;
}

/** The first name of what a test assigns to. */
const ASSIGNED = /'[^']*'|"[^"]*"|(?<![\w.])(\w+)[\w.]*\s*=(?!=)/g;

function descendantsOf(element: Element): Element[] {
  return childrenOf(element).flatMap((child) => [child, ...descendantsOf(child)]);
}

/** `statement` has had its includes expanded. */
export function compileTemplate(statement: Element, dialect: Dialect, findings: Findings): Template {
  const slots = new Map<string, number>();
  const children = statement.children.filter((child) => !isElement(child) || child.name !== "selectKey");
  for (const { name, attributes } of descendantsOf({ ...statement, children })) {
    const names = name === "bind" ? [attributes.name] : name === "foreach" ? [attributes.item, attributes.index] : [];
    const assigned = Array.from(attributes.test?.matchAll(ASSIGNED) ?? [], ([, root]) => root);
    for (const each of [...names, ...assigned]) if (each && !slots.has(each)) slots.set(each, slots.size);
  }
  let slotCount = slots.size;
  const bound = new Set<string>();

  function sequence(nodes: readonly XmlNode[], scope: Scope): Write {
    const writes = nodes.map((node) => (isElement(node) ? compile(node, scope) : compileText(node, scope)));
    if (writes.length === 1) return writes[0] as Write;
    return (state) => {
      for (const write of writes) write(state);
    };
  }

  function compile(element: Element, scope: Scope): Write {
    const { name } = element;
    if (name === "bind") return bind(element, scope);
    if (name === "foreach") {
      return compileForeach(element, scope, {
        body: (inside) => sequence(element.children, inside),
        text: (text) => compileText({ file: element.file, line: element.line, column: element.column, text }, scope),
        slot: () => slotCount++,
      });
    }
    if (name !== "if" && name !== "choose")
      return compileTrim(element, sequence(element.children, { ...scope, glue: "" }), scope.glue);
    if (childrenOf(element, "otherwise").length > 1)
      findings.problem(element, "<choose> has more than one <otherwise>");
    const branches = (
      name === "if" ? [element] : [...childrenOf(element, "when"), ...childrenOf(element, "otherwise")]
    ).map((branch) => ({
      test: branch.name === "otherwise" ? () => true : expression(branch.attributes.test ?? "", branch, scope),
      write: sequence(branch.children, { ...scope, conditional: true, guarded: true }),
    }));
    return (state) => {
      for (const { test, write } of branches) if (passes(test(state))) return write(state);
    };
  }

  function bind(element: Element, scope: Scope): Write {
    const { name = "", value = "" } = element.attributes;
    if (scope.loops.has(name))
      findings.warn(element, `as in MyBatis, #{${name}} still gives the loop's item, not this value`);
    else if (scope.loops.size > 0 || (bound.has(name) && !scope.conditional)) {
      findings.warn(
        element,
        `as in MyBatis, every #{${name}} gets the last value that is bound, not the one at its place`,
      );
    }
    bound.add(name);
    const evaluate = expression(value, element, scope);
    const slot = slots.get(name) ?? slotCount++;
    return (state) => {
      state.variables[slot] = evaluate(state);
    };
  }

  const uses: Scope["uses"] = [];
  const write = sequence(children, {
    dialect,
    findings,
    slots,
    loops: new Map(),
    items: new Map(),
    glue: " ",
    conditional: false,
    uses,
  });
  function render(params: unknown, substitutes = true): State {
    const state = new State(params, slotCount, substitutes);
    write(state);
    if (state.late !== undefined) for (const [index, read] of state.late) state.values[index] = read(state);
    state.sql = fixedSql ?? trim(state.sql);
    return state;
  }
  let fixedSql: string | undefined;
  try {
    if (children.every((child) => !isElement(child) && !isDynamic(child))) fixedSql = render(null).sql;
  } catch (thrown) {
    // It has a part that cannot run, which has been reported.
    if (!(thrown instanceof Refusal)) throw thrown;
  }
  const variant: Template["variant"] = (changed, more) => {
    const options = { ...dialect.options, functions: { ...dialect.options.functions, ...more } };
    return compileTemplate(changed, { ...dialect, options }, new Findings(findings.defers));
  };
  return { render, fixedSql, uses, variant };
}
