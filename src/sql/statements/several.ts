// Several statements in one element, as `<foreach separator=";">` writes them.

import type { Key, Reply, Request } from "../drivers/driver.js";
import { withSome } from "../drivers/parts.js";
import { Refusal } from "../errors.js";
import type { Family } from "../text/family.js";
import { excerpt } from "../text/renumber.js";
import { splitScript } from "../text/split.js";
import type { Send } from "./program.js";

export function statementsIn(request: Request, family: Family): Request[] {
  const { marks } = request.text;
  if (marks.length !== request.values.length && family !== "postgres")
    throw new Refusal("BadSql", "its values cannot be shared out among its statements.");
  let next = 0;
  return splitScript(request.sql, family).map(({ sql, offset }) => {
    const [first, end] = [next, offset + sql.length];
    while ((marks[next]?.start ?? end) < end) next++;
    const part = excerpt(request.sql, marks.slice(first, next), offset, end, family);
    return withSome(request, part.sql, part.indexes, family);
  });
}

/** Sends them in order. The reply has the sum of their rows, the keys of all, and their result sets. */
export async function sendEach(request: Request, family: Family, send: Send): Promise<Reply> {
  const statements = statementsIn(request, family).filter(({ text }) => !(request.isEmpty && text.setsNothing));
  const ending = statements.find(({ text }) => text.endsTransaction);
  if (ending !== undefined) {
    const reason = `its statements are all or none, and its ${ending.text.verb.toUpperCase()} would end their transaction. Give that an element of its own.`;
    throw new Refusal("IllegalTransactionState", reason);
  }
  const replies: Reply[] = [];
  let followsSet = false;
  for (const each of statements) {
    const { write, verb } = each.text;
    replies.push(await send({ ...each, followsSet, keys: write?.inserts ? each.keys : undefined }));
    // PostgreSQL rolls a SET back.
    followsSet ||= family === "mysql" && (verb === "set" || verb === "use");
  }
  const [first, ...more] = replies
    .flatMap((each) => [each, ...(each.more ?? [])])
    .filter(({ columns }) => columns.length > 0);
  const written = replies.filter((_, at) => statements[at]?.text.write !== undefined);
  const inserted = replies.filter(({ affected }, at) => affected > 0 && statements[at]?.text.write?.inserts);
  const valuesOf = (property: string) => inserted.map(({ keys }) => keys?.find(([name]) => name === property)?.[1]);
  const keys = (request.keys?.properties ?? []).flatMap((property): Key[] => {
    const values = valuesOf(property);
    return values.length === 0 || values.includes(undefined) ? [] : [[property, values.flat()]];
  });
  const affected = written.reduce((sum, each) => sum + each.affected, 0);
  return {
    columns: first?.columns ?? [],
    rows: first?.rows ?? [],
    affected,
    insertId: inserted[0]?.insertId,
    keys,
    more,
  };
}
