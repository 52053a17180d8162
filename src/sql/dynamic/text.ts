import { Refusal } from "../errors.js";
import { checked, isRaw } from "../text/substitution.js";
import { tokenize } from "../text/tokens.js";
import { plain, textOf, trim } from "./expressions/java.js";
import { isDecimal, type Placeholder, parsePlaceholder, written } from "./placeholder.js";
import { expression, failure, noteItemUse, pathReader, type Scope, wayTo } from "./scope.js";
import type { State, Write } from "./state.js";
import { where } from "./xml/findings.js";
import type { Text } from "./xml/parse.js";

/** How many results of one text's `${}` stay parsed. */
const REMEMBERED = 32;

export function isDynamic({ text }: Text): boolean {
  return tokenize(text, "${").some((token) => "content" in token);
}

/** Text with `#{}` and `${}`. As in MyBatis, `${}` is replaced first, and may build or hold a `#{}`. */
export function compileText(node: Text, scope: Scope): Write {
  const report = (reason: string) => scope.findings.unrunnable(node, reason);
  if (!isDynamic(node)) return withPlaceholders(node.text, node, scope, report);
  const unchecked = scope.dialect.options.substitution === "raw";
  const tokens = tokenize(node.text, "${");
  const pieces = tokens.map((token) => {
    if ("text" in token) return () => token.text;
    const evaluate = expression(token.content, node, scope);
    return (state: State, before: string) => {
      if (!state.substitutes) return "x";
      const value = evaluate(state);
      const text = value === null ? "" : textOf(value);
      return unchecked || isRaw(value) ? text : checked(text, token.content.trim(), before);
    };
  });
  // The placeholders that are whole already are checked now.
  for (const token of tokens) if ("text" in token) withPlaceholders(token.text, node, scope, report);

  const remembered = new Map<string, Write>();
  const refuse = (reason: string) => {
    throw new Refusal("InvalidParams", `after \${} was replaced, ${reason} (${where(node)}).`);
  };
  return (state) => {
    let text = "";
    for (const piece of pieces) text += piece(state, text);
    let write = remembered.get(text);
    if (write === undefined) {
      write = withPlaceholders(text, node, { ...scope, uses: [] }, refuse);
      if (remembered.size < REMEMBERED) remembered.set(text, write);
    }
    write(state);
  };
}

function withPlaceholders(text: string, at: Text, scope: Scope, report: (reason: string) => Write): Write {
  const { glue, dialect } = scope;
  if (trim(text) === "") {
    return (state) => {
      state.sql += glue + text;
    };
  }
  const segments = [glue];
  const binders: Write[] = [];
  for (const token of tokenize(text, "#{")) {
    if ("text" in token) segments[segments.length - 1] += token.text;
    else {
      parsePlaceholder(token.content, dialect.handlerOf, scope.findings.defers).match(
        (parsed) => {
          const path = parsed.steps.map(({ key }) => key);
          const placeholder = dialect.byType?.(parsed, wayTo(path, scope)) ?? parsed;
          if (isDecimal(placeholder)) binders.push(noteDecimal);
          binders.push(binderOf(placeholder, at, scope));
          segments.push("");
        },
        (reason) => binders.push(report(reason)),
      );
    }
  }
  const { mark } = dialect;
  const whole = binders.length === 0 || mark(1) === mark(2) ? segments.join(mark(1)) : undefined;
  return (state) => {
    const before = state.values.length;
    for (const bind of binders) bind(state);
    state.write(whole ?? segments.reduce((sql, segment, index) => sql + mark(before + index) + segment));
  };
}

function noteDecimal(state: State): void {
  state.decimals ??= [];
  state.decimals.push(state.values.length);
}

function binderOf(placeholder: Placeholder, at: Text, scope: Scope): Write {
  const { name, mode } = placeholder;
  const root = placeholder.steps[0]?.key as string;
  const { encode } = scope.dialect;
  const path = pathReader(placeholder, scope);
  const read = (state: State) => {
    try {
      const value = plain(path(state));
      return encode(value === null ? null : written(value, placeholder), name);
    } catch (thrown) {
      throw failure(thrown, at, `#{${name}}`, name);
    }
  };
  if (mode !== "IN") {
    return (state) => {
      state.outs = [...(state.outs ?? []), [state.values.length, placeholder]];
      state.values.push(mode === "OUT" ? null : read(state));
    };
  }
  noteItemUse({ name, steps: placeholder.steps, at, kind: scope.guarded ? "conditional" : "always" }, scope);
  if (!scope.slots.has(root))
    scope.uses.push({ ...placeholder, at, kind: scope.conditional ? "conditional" : "always" });
  if (!scope.slots.has(root) || scope.loops.has(root)) return (state) => void state.values.push(read(state));
  return (state) => {
    state.late ??= [];
    state.late.push([state.values.push(null) - 1, read]);
  };
}
