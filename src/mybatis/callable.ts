// What a callable statement gives besides its count: OUT values, OUT cursors and result sets.

import { plainRequest, type Reply, type Request } from "../sql/drivers/driver.js";
import type { Placeholder } from "../sql/dynamic/placeholder.js";
import type { Program, Send, WriteResult } from "../sql/statements/program.js";
import { quotedName } from "../sql/text/names.js";
import { setOwn } from "../support/generate.js";

interface Callable {
  readonly id: string;
  outsOf(params: unknown): readonly Placeholder[];
  /** If the statement says what its rows are. */
  readonly rows: Program["rows"] | undefined;
  /** On PostgreSQL: how to read the rows of a cursor. */
  readonly cursorReader: ((resultMap: string) => Program["rows"]) | undefined;
}

export function callableResult({ id, outsOf, rows, cursorReader }: Callable) {
  async function fetched(cursor: string, resultMap: string, send: Send): Promise<unknown[]> {
    const ask = (verb: string): Request => ({
      ...plainRequest(`${verb} ${quotedName(cursor, "postgres")}`, "postgres"),
      id,
    });
    const reply = await send(ask("fetch all from"));
    await send(ask("close"));
    return (cursorReader as NonNullable<Callable["cursorReader"]>)(resultMap)(reply, send, 0);
  }

  return async (reply: Reply, params: unknown, send: Send): Promise<WriteResult> => {
    const outs = outsOf(params);
    const sets = [reply, ...(reply.more ?? [])].filter(({ columns }) => columns.length > 0);
    // They are the one row of the last result set.
    const values = (outs.length > 0 && sets.pop()?.rows[0]?.slice(-outs.length)) || [];
    const keys: Record<string, unknown> = {};
    for (const [at, { name, resultMap, handler }] of outs.entries()) {
      const value = values[at] ?? null;
      const isCursor = typeof value === "string" && resultMap !== undefined && cursorReader !== undefined;
      setOwn(
        keys,
        name,
        isCursor
          ? await fetched(value, resultMap, send)
          : value === null || !handler
            ? value
            : handler.fromDatabase(value),
      );
    }
    const [first, ...more] = sets;
    return {
      affected: reply.affected,
      ...(outs.length > 0 && { keys }),
      ...(rows !== undefined && first !== undefined && { rows: await rows({ ...first, more }, send, 0) }),
    };
  };
}
