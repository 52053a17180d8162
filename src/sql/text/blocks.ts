// Where a semicolon does not end a statement: in the bodies of triggers, routines and rules.

import { wordsOf } from "../../support/wording.js";
import type { Family } from "./family.js";
import type { Token } from "./lexer.js";

/** Is given each token of one statement in turn, and tells for a semicolon whether it stands inside a body. */
export type Blocks = (token: Token) => boolean;

export function blocksOf(family: Family): Blocks {
  return family === "mysql" ? mysqlBlocks() : family === "postgres" ? postgresBlocks() : sqliteBlocks();
}

/** As in SQLite's own shell, a trigger ends at `; end ;`. */
function sqliteBlocks(): Blocks {
  let head = "";
  let [beforeLast, last] = ["", ""];
  return ({ text }) => {
    if (head.length < 40) head += `${text} `;
    const inside =
      text === ";" && /^create (temp |temporary )?trigger /.test(head) && !(beforeLast === ";" && last === "end");
    [beforeLast, last] = [last, text];
    return inside;
  };
}

/** A rule's actions are in parentheses, and an unquoted function body is in `begin atomic ... end`. */
function postgresBlocks(): Blocks {
  let first: string | undefined;
  let last = "";
  let atomic = false;
  return ({ text, depth }) => {
    first ??= text;
    if (first === "create" && last === "begin" && text === "atomic") atomic = true;
    else if (text === "end" && (last === ";" || last === "atomic")) atomic = false;
    last = text;
    return atomic || (first === "create" && depth > 0);
  };
}

const PROGRAMS = wordsOf("trigger procedure function event");
const OTHER_OBJECTS = wordsOf("table view index database schema user role sequence server tablespace");
const OPENERS = wordsOf("begin if case loop while repeat for");
const SIMPLE = wordsOf(`select insert update delete replace set return call do signal resignal create drop alter
  truncate execute prepare commit rollback start with leave iterate open close fetch get`);
/** After these, SET is part of a type. */
const BEFORE_TYPE = wordsOf("character char returns");

/**
 * MySQL's keywords are names in other places (`if(a, b, c)`, a column called `end`), so this follows where a statement
 * starts: only there does a block open or close.
 */
function mysqlBlocks(): Blocks {
  type Place =
    "start" | "statement" | "definition" | "parameters" | "trigger" | "event" | "header" | "condition" | "until";
  let place: Place = "start";
  let open = 0;
  /** CASE expressions that are open in the present statement. */
  let cases = 0;
  let isFirst = true;
  let last = "";

  function atStart(text: string): Place {
    if (isFirst && (text === "create" || text === "alter")) return "definition";
    // At the top, BEGIN starts a transaction, unless NOT ATOMIC follows.
    if (isFirst && text === "begin") return "statement";
    if (OPENERS.has(text)) open++;
    if (text === "end") open--;
    if (["begin", "loop", "repeat", "else", "not", "atomic"].includes(text)) return "start";
    if (["if", "elseif", "case", "when", "while", "for"].includes(text)) return "condition";
    return text === "until" ? "until" : "statement";
  }

  function inCondition(text: string): Place {
    if (text === "case") cases++;
    else if (cases > 0) cases -= Number(text === "end");
    else if (place === "until" && text === "end") return atStart(text);
    else if (place === "condition" && (text === "then" || text === "do")) return "start";
    return place;
  }

  function after({ text, depth }: Token): Place {
    if (text === ";") {
      cases = 0;
      return "start";
    }
    if (depth > 0 || last === "." || last === "@") return place;
    switch (place) {
      case "start":
        return atStart(text);
      case "definition":
        if (!PROGRAMS.has(text)) return OTHER_OBJECTS.has(text) ? "statement" : place;
        return text === "trigger" || text === "event" ? text : "parameters";
      case "parameters":
        return text === ")" ? "header" : place;
      case "trigger":
        return last === "each" && text === "row" ? "header" : place;
      case "event":
        return text === "do" ? "start" : place;
      case "header":
        return OPENERS.has(text) || (SIMPLE.has(text) && !BEFORE_TYPE.has(last)) ? atStart(text) : place;
      case "statement":
        if (last === "handler" && text === "for") return "header";
        if (last === "begin" && text === "not" && open === 0) return atStart("begin");
        // What came before was a label.
        return text === ":" ? "start" : place;
      default:
        return inCondition(text);
    }
  }

  return (token) => {
    place = after(token);
    isFirst = false;
    last = token.text;
    return open > 0;
  };
}
