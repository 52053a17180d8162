import { distance } from "fastest-levenshtein";
import { ON_NODE } from "./platform.js";

/** The text of anything thrown or returned as an error. Never throws, and never dumps an object's fields. */
export function messageOf(cause: unknown): string {
  try {
    if (typeof cause !== "object" || cause === null) return String(cause);
    const { message, kind, code } = cause as Record<string, unknown>;
    for (const text of [message, kind, code]) if (typeof text === "string" && text !== "") return text;
    return "an error with no message (see `cause`)";
  } catch {
    return "an error that cannot be printed";
  }
}

/** The sort of a value, without its content: "a string", "null", "an array". */
export function sortOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

export function quoted(names: Iterable<string>): string {
  return Array.from(names, (name) => `"${name}"`).join(", ");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** ` Did you mean "x"?`, or nothing. */
export function didYouMean(name: string, known: Iterable<string>): string {
  if (!ON_NODE) return "";
  let advice = "";
  let limit = Math.min(4, Math.ceil(name.length / 3), name.length - 1);
  for (const candidate of known) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits <= limit) [advice, limit] = [` Did you mean "${candidate}"?`, edits - 1];
  }
  return advice;
}

/** Each suggestion compares a name with all others, so in a flood of mistakes only the first ones get one. */
export interface Allowance {
  left: number;
}

export const allowance = (): Allowance => ({ left: 50 });

/** `didYouMean`, for any number of names among the keys of one map. */
export function suggester(known: { keys(): Iterable<string> }, allowed = allowance()): (name: string) => string {
  return (name) => (ON_NODE && allowed.left-- > 0 ? didYouMean(name, known.keys()) : "");
}

/** `a -> b -> c`, with the middle of a very long path left out. */
export function arrows(path: readonly string[]): string {
  const shown = path.length > 24 ? [...path.slice(0, 10), `(${path.length - 20} more)`, ...path.slice(-10)] : path;
  return shown.join(" -> ");
}

/** "<subject> 2 problems." and a numbered list of them. */
export function report(subject: string, problems: readonly { readonly message: string }[]): string {
  const items = problems.map(({ message }, index) => {
    const number = `${index + 1}. `;
    return number + message.replaceAll("\n", `\n${" ".repeat(number.length)}`);
  });
  return [`${subject} ${counted(problems.length, "problem")}.`, ...items].join("\n\n");
}

/** A complaint for each key of `options` that is not one of `known`. */
export function unknownOptions(options: object, known: readonly string[]): string[] {
  return Object.keys(options)
    .filter((key) => !known.includes(key))
    .map((key) => `"${key}" is not an option.${didYouMean(key, known)}`);
}

export const wordsOf = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));

/** Text of any length, as a part of a message. */
export function clipped(text: string): string {
  return text.length > 240 ? `${text.slice(0, 110)}...${text.slice(-110)}` : text;
}
