import { err, ok, type Result } from "neverthrow";
import { wholeNumber } from "../../../support/numbers.js";
import { Char, double } from "./java.js";
import type { Expression, Link } from "./tree.js";

const MAX_TOKENS = 2000;
const MAX_DEPTH = 100;
const NULL: Expression = { kind: "literal", value: null };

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
  /** How many projections and selections are open. */
  let items = 0;
  const peek = (ahead = 0) => SPELLINGS.get(tokens[position + ahead] ?? "") ?? tokens[position + ahead];
  const accept = (token: string) => peek() === token && ++position > 0;
  const expect = (token: string) => accept(token) || unexpected(`"${token}"`);

  function unexpected(wanted: string): never {
    const found = tokens[position];
    if (found === undefined) throw new Mistake(`it ends where ${wanted} was expected`);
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

  function assignment(): Expression {
    const target = conditional();
    return accept("=") ? { kind: "assignment", operands: [target, nested(assignment)] } : target;
  }

  function conditional(): Expression {
    const test = binary(0);
    if (!accept("?")) return test;
    const then = nested(assignment);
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
        links.push({ kind: "index", key: nested(assignment) });
        expect("]");
      } else if (accept(".")) {
        links.push(accept("{") ? each() : member());
      } else return links.length === 0 ? head : { kind: "chain", head, links };
    }
  }

  function member(): Link {
    const name = word();
    return accept("(") ? { kind: "call", name, args: list(")") } : { kind: "property", name };
  }

  function each(): Link {
    const picks = (["?", "^", "$"] as const).find(accept) ?? "";
    items++;
    const body = nested(assignment);
    items--;
    expect("}");
    return { kind: "each", picks, body };
  }

  /** After a `#`. */
  function hashed(): Expression {
    if (items > 0 && accept("this")) return { kind: "this" };
    if (!accept("{")) throw new Mistake("it has a #variable. Write the name alone");
    const operands: Expression[] = [];
    while (!accept("}")) {
      if (operands.length > 0) expect(",");
      operands.push(nested(assignment), accept(":") ? nested(assignment) : NULL);
    }
    return { kind: "map", operands };
  }

  /** After `new`. Only an array is made, and one with a size only as the argument that `toArray` passes over. */
  function array(): Expression {
    className();
    if (!accept("[")) throw new Mistake("it calls a constructor, and an expression may only read data");
    if (accept("]") && expect("{")) return { kind: "list", operands: list("}") };
    nested(assignment);
    expect("]");
    return { kind: "list", operands: [] };
  }

  function primary(): Expression {
    if (accept("(")) {
      const inside = nested(assignment);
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
    if (accept("#")) return hashed();
    if (accept("new")) return array();
    if (!/^(\.?\d|['"].)/s.test(token) && !CONSTANTS.has(token)) {
      if (!WORD.test(token) || token === "in") unexpected("a value");
      if (items > 0) return { kind: "chain", head: { kind: "this" }, links: [member()] };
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
    const all: Expression[] = [];
    while (!accept(closer)) {
      if (all.length > 0) expect(",");
      all.push(nested(assignment));
    }
    return all;
  }

  try {
    const expression = assignment();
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
