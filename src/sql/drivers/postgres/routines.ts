// JDBC's `{call f(?)}` is for functions too, which PostgreSQL's CALL is not.

import { callOf } from "../../text/jdbc.js";
import { excerpt } from "../../text/renumber.js";
import { type Connection, command, type Reply, type Request, send } from "../driver.js";
import { withSome } from "../parts.js";

const IS_FUNCTION = `select bool_and(prokind <> 'p') from pg_catalog.pg_proc
  where proname = $1 and case when $2::text is null then pg_catalog.pg_function_is_visible(oid)
    else pronamespace = (select oid from pg_catalog.pg_namespace where nspname = $2) end`;

const known = new WeakMap<Connection, Map<string, boolean>>();

export async function runRoutine(connection: Connection, request: Request): Promise<Reply> {
  const { sql, text, outs = [] } = request;
  const call = callOf(sql);
  if (call === undefined) return send(connection, request);
  const kinds = known.get(connection) ?? new Map<string, boolean>();
  const isFunction =
    kinds.get(call.written) ??
    (await command(connection, IS_FUNCTION, [call.name, call.schema ?? null])).rows[0]?.[0] === true;
  known.set(connection, connection.roams ? new Map() : kinds.set(call.written, isFunction));

  // A function is not given its OUT parameters.
  const indexes: number[] = [];
  const given = call.arguments.flatMap(([start, end]) => {
    const part = excerpt(sql, text.marks, start, end, "postgres", indexes.length);
    if (part.indexes.some((index) => outs.includes(index))) return [];
    indexes.push(...part.indexes);
    return part.sql;
  });
  const select = `select * from ${call.written}(${given.join(", ")})`;
  return send(connection, isFunction ? withSome(request, select, indexes, "postgres") : request).catch((error) => {
    // It may have been made anew, as the other kind.
    kinds.delete(call.written);
    throw error;
  });
}
