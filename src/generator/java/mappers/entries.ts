// One entry of a generated mapper.

import { checkFit, whyUnstreamable, type XmlStatement } from "../../../mybatis/statement.js";
import { Refusal } from "../../../sql/errors.js";
import { block, docBlock, key, literal } from "../../code.js";
import { placeOf } from "../classes.js";
import { javadocOf } from "../javadoc.js";
import { ADVICE } from "../notes.js";
import type { Schemas } from "../schemas/schemas.js";
import type { StatementPool } from "../statements/pool.js";
import { isPrimitive } from "../values.js";
import type { Planned } from "./methods.js";
import { paramsOf } from "./params.js";
import type { Rows } from "./rows.js";
import { trapIn } from "./traps.js";

export interface Linked {
  readonly statements: ReadonlyMap<string, XmlStatement>;
  readonly pool: StatementPool;
  readonly schemas: Schemas;
  readonly rows: Rows;
}

export function entryCode(
  name: string,
  kind: string,
  options: Readonly<Record<string, string | false | undefined>>,
): string {
  const given = Object.entries(options).flatMap(([option, code]) => (code ? `${option}: ${code}` : []));
  return `${key(name)}: ${kind}(${given.length === 0 ? "" : block(given)})`;
}

export const refusing = (reason: string | undefined) => reason && `unsupported(${literal(reason)})`;

export function tsdocOf(comment: string | undefined, params: readonly string[] = []): string {
  const { summary, returns, deprecated, params: described } = javadocOf(comment);
  return docBlock(summary, [
    ...params.flatMap((name) =>
      described.get(name) ? [["param params", described.get(name) as string] as const] : [],
    ),
    ...(returns ? [["returns", returns] as const] : []),
    ...(deprecated === undefined ? [] : [["deprecated", deprecated] as const]),
  ]);
}

function kindOf({ signature, writes }: Planned, statement: XmlStatement | undefined) {
  if (statement === undefined) return writes ? "execute" : signature.kind;
  const { name, attributes } = statement.element;
  const isCall = attributes.statementType === "CALLABLE" && signature.row === undefined;
  return name !== "select" || isCall ? "execute" : signature.kind;
}

export function methodEntry(planned: Planned, { statements, pool, schemas, rows }: Linked): string {
  const { name, id, signature } = planned;
  const { method, owner, row, parameters } = signature;
  const statement = statements.get(id ?? "");
  const kind = kindOf(planned, statement);
  const uses = [statement, statement?.selectKey].flatMap((each) => each?.template.uses ?? []);
  const params = paramsOf(
    signature,
    new Set(uses.map(({ steps }) => steps[0]?.key ?? "")),
    kind !== "execute",
    schemas,
  );
  const note = (what: string, advice: string = ADVICE.statement) =>
    schemas.options.notes.add(
      "statement",
      placeOf(owner.declaration, method),
      `${owner.declaration.name}.${method.name} ${what}`,
      advice,
    );

  function misfit(): string | undefined {
    if (statement === undefined)
      return (
        pool.dropped.get(id ?? "") ??
        note("has statements only for certain databases", "Name one with --database-id, and generate again.")
      );
    const reason = kind === "stream" ? whyUnstreamable(statement) : undefined;
    if (reason !== undefined)
      return note(`cannot be a stream: ${reason}`, "Declare it with many() in the extension file.");
    const trap = trapIn(statement.element, params?.outline);
    if (trap !== undefined) return note(trap);
    try {
      checkFit(statement, { kind, params: params?.outline });
      return undefined;
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      return note(`does not fit its statement: ${thrown.reason.replace(/[.?]$/, "")}`);
    }
  }

  const isLone = parameters.length === 1 && !parameters[0]?.isNamed;
  const options = {
    params: params?.code,
    row: kind !== "execute" && row !== undefined && rows.codeOf(row, statement),
    required: kind === "one" && row !== undefined && isPrimitive(row) && "true",
    query: refusing(planned.refusal ?? misfit()),
  };
  return tsdocOf(method.doc, isLone ? parameters.map(({ written }) => written) : []) + entryCode(name, kind, options);
}
