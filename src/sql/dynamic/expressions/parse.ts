import { err, ok, type Result } from "neverthrow";
import { wholeNumber } from "../../../support/numbers.js";
import { Char, double } from "./java.js";

export type Link =
  | { readonly kind: "property"; readonly name: string }
  | { readonly kind: "index"; readonly key: Expression }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] };

export type Expression =
  | { readonly kind: "literal"; readonly value: unknown }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "list"; readonly operands: readonly Expression[] }
  | { readonly kind: "static"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "operator"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "instanceof"; readonly name: string; readonly operands: readonly Expression[] }
  | { readonly kind: "chain"; readonly head: Expression; readonly links: readonly Link[] };

const MAX_TOKENS = 2000;
const MAX_DEPTH = 100;

const TOKEN =
  /\s*(0[xX][\da-fA-F]+[lL]?|(?:\d+\.\d+|\.\d+|\d+)(?:[eE][+-]?\d+)?[lLhHdDfFbB]?|[\p{L}_$][\p{L}\p{N}_$]*|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|>>>|[=!<>]=|<<|>>|&&|\|\||\S)/suy;
const WORD = /^[\p{L}_$]/u;
const SPELLINGS = new Map(
  Object.entries({
    or: "||",
    and: "&&",
    bor: "|",
    xor: "^",
    band: "&",
    eq: "==",
    neq: "!=",
    lt: "<",
    gt: ">",
    lte: "<=",
    gte: ">=",
    shl: "<<",
    shr: ">>",
    ushr: ">>>",
    not: "!",
  }),
);
/** Loosest first. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["|"],
  ["^"],
  ["&"],
  ["==", "!="],
  ["<", ">", "<=", ">=", "in", "not in"],
  ["<<", ">>", ">>>"],
  ["+", "-"],
  ["*", "/", "%"],
];
const CONSTANTS = new Map<string, unknown>([
  ["null", null],
  ["true", true],
  ["false", false],
]);
const ESCAPES = new Map(
  Object.entries({ n: "\n", t: "\t", b: "\b", r: "\r", f: "\f", "\\": "\\", "'": "'", '"': '"', "`": "`" }),
);

class Mistake {
  constructor(readonly reason: string) {}
}

/** Parses the part of OGNL that reads data. The error is the reason. */
export function parseExpression(source: string): Result<Expression, string> {
  const tokens: string[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(source); match !== null; match = TOKEN.exec(source)) {
    if (tokens.push(match[1] as string) > MAX_TOKENS) return err(`it has more than ${MAX_TOKENS} tokens`);
  }
  let position = 0;
  let depth = 0;
  const peek = (ahead = 0) => SPELLINGS.get(tokens[position + ahead] ?? "") ?? tokens[position + ahead];
  const accept = (token: string) => peek() === token && ++position > 0;
  const expect = (token: string) => accept(token) || unexpected(`"${token}"`);

  function unexpected(wanted: string): never {
    const found = tokens[position];
    if (found === undefined) throw new Mistake(`it ends where ${wanted} was expected`);
    if (found === "=") throw new Mistake("it assigns with =. To compare, write ==");
    const advice =
      SPELLINGS.has(found.toLowerCase()) && !SPELLINGS.has(found)
        ? `. Write "${found.toLowerCase()}" in lower case`
        : "";
    throw new Mistake(`"${found.slice(0, 40)}" stands where ${wanted} was expected${advice}`);
  }

  function nested<T>(parse: () => T): T {
    if (++depth > MAX_DEPTH) throw new Mistake(`it nests deeper than ${MAX_DEPTH} levels`);
    const result = parse();
    depth--;
    return result;
  }

  function conditional(): Expression {
    const test = binary(0);
    if (!accept("?")) return test;
    const then = nested(conditional);
    expect(":");
    return { kind: "operator", name: "?", operands: [test, then, nested(conditional)] };
  }

  function binary(level: number): Expression {
    const operators = LEVELS[level];
    if (operators === undefined) return unary();
    let left = binary(level + 1);
    for (;;) {
      const name = peek() === "!" && peek(1) === "in" ? "not in" : (peek() ?? "");
      if (!operators.includes(name)) return left;
      position += name === "not in" ? 2 : 1;
      left = { kind: "operator", name, operands: [left, binary(level + 1)] };
    }
  }

  function unary(): Expression {
    const name = ["!", "-", "+", "~"].find(accept);
    if (name !== undefined) return { kind: "operator", name, operands: [nested(unary)] };
    const operand = chain();
    return accept("instanceof") ? { kind: "instanceof", name: className(), operands: [operand] } : operand;
  }

  function chain(): Expression {
    const head = primary();
    const links: Link[] = [];
    for (;;) {
      if (accept("[")) {
        links.push({ kind: "index", key: nested(conditional) });
        expect("]");
      } else if (accept(".")) {
        const name = word();
        links.push(accept("(") ? { kind: "call", name, args: list(")") } : { kind: "property", name });
      } else return links.length === 0 ? head : { kind: "chain", head, links };
    }
  }

  function primary(): Expression {
    if (accept("(")) {
      const inside = nested(conditional);
      expect(")");
      return inside;
    }
    if (accept("{")) return { kind: "list", operands: list("}") };
    if (accept("@")) {
      const owner = peek() === "@" ? "java.lang.Math" : className();
      expect("@");
      const name = `${owner}@${word()}`;
      return { kind: "static", name, operands: accept("(") ? list(")") : [] };
    }
    const token = peek() ?? "";
    if (token === "new") throw new Mistake("it calls a constructor, and an expression may only read data");
    if (!/^(\.?\d|['"].)/s.test(token) && !CONSTANTS.has(token)) {
      if (!WORD.test(token) || token === "in") unexpected("a value");
      const name = word();
      // MyBatis calls such a method on its own context, which has nothing of use.
      if (peek() === "(") throw new Mistake(`${name}() is called on nothing`);
      return { kind: "name", name };
    }
    position++;
    return {
      kind: "literal",
      value: CONSTANTS.has(token)
        ? CONSTANTS.get(token)
        : /^['"]/.test(token)
          ? quotedValue(token)
          : numberValue(token),
    };
  }

  function word(): string {
    return WORD.test(tokens[position] ?? "") ? (tokens[position++] as string) : unexpected("a name");
  }

  function className(): string {
    let name = word();
    while (accept(".")) name += `.${word()}`;
    return name;
  }

  function list(closer: string): Expression[] {
    const items: Expression[] = [];
    while (!accept(closer)) {
      if (items.length > 0) expect(",");
      items.push(nested(conditional));
    }
    return items;
  }

  try {
    const expression = conditional();
    return position === tokens.length ? ok(expression) : unexpected("an operator");
  } catch (thrown) {
    if (thrown instanceof Mistake) return err(thrown.reason);
    throw thrown;
  }
}

function quotedValue(token: string): unknown {
  const text = token.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|[0-3]?[0-7]{1,2}|.)/gs, (whole, code: string) => {
    if (/^(u.|[0-7])/.test(code))
      return String.fromCharCode(code[0] === "u" ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8));
    const char = ESCAPES.get(code);
    if (char === undefined) throw new Mistake(`${whole} is not an escape that Java knows`);
    return char;
  });
  return token[0] === "'" && text.length === 1 ? new Char(text) : text;
}

function numberValue(token: string): unknown {
  if (/^0x/i.test(token)) return wholeNumber(BigInt(token.replace(/l$/i, "")));
  if (/[.edfb]/i.test(token)) return double(Number.parseFloat(token));
  return wholeNumber(BigInt(token.replace(/[lh]$/i, "").replace(/^0(?=[0-7]+$)/, "0o")));
}

/** An expression and all that is inside it. */
export function* partsOf(expression: Expression): Generator<Expression> {
  const stack = [expression];
  for (let part = stack.pop(); part !== undefined; part = stack.pop()) {
    yield part;
    if ("operands" in part) stack.push(...part.operands);
    if (part.kind !== "chain") continue;
    stack.push(
      part.head,
      ...part.links.flatMap((link) => (link.kind === "index" ? [link.key] : link.kind === "call" ? link.args : [])),
    );
  }
}
