import { handlerLookup } from "../dynamic/placeholder.js";
import { compileTemplate } from "../dynamic/template.js";
import { Findings } from "../dynamic/xml/findings.js";
import { checkGrammar, SCRIPT } from "../dynamic/xml/grammar.js";
import { includer } from "../dynamic/xml/includes.js";
import { parseXml } from "../dynamic/xml/parse.js";
import { Refusal } from "../errors.js";
import { readingOf, timeoutOf } from "./inline.js";
import { keyPropertyOf, keySpec } from "./keys.js";
import { bindableOrList } from "./lists.js";
import type { Context, Library, Program, Signature } from "./program.js";
import { checkUses, sendingOf } from "./templated.js";

/** `<script>...</script>`. It may include the fragments of mapper files, and its `${}` is always checked. */
export function scriptProgram(
  id: string,
  text: string,
  signature: Signature,
  context: Context,
  library: Library,
): Program {
  const { fragments, options, typeHandlers } = library.shared;
  const findings = new Findings();
  const parsed = parseXml(text.trim(), `<script> of ${id}`, findings);
  const checked = parsed && checkGrammar(parsed, findings, SCRIPT);
  const element = checked && includer(fragments, findings)(checked, id.slice(0, id.lastIndexOf(".")), new Map());
  const dialect = {
    options: { ...options, substitution: "checked" as const },
    handlerOf: handlerLookup({ ...context.typeHandlers, ...typeHandlers }),
    encode: (value: unknown, name: string) => bindableOrList(value, name, context),
    mark: context.mark,
    nullableOnForEach: context.settings.nullableOnForEach ?? false,
  };
  const statement = element && { id, element, template: compileTemplate(element, dialect, findings) };
  for (const { message } of findings.warnings) library.warnings.add(message);
  if (statement === undefined || findings.problems.length > 0)
    throw new Refusal("InvalidStatement", findings.problems.map(({ message }) => message).join("\n"));
  for (const warning of checkUses(statement, signature.params, [])) library.warnings.add(warning);

  const sending = {
    timeoutMs: timeoutOf(signature, context),
    keys: keySpec(signature, keyPropertyOf(signature)),
  };
  return { id, ...sendingOf(statement, context, sending), ...readingOf(signature, context) };
}
