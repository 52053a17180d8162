// The one way from a user's statement to a connection: what is refused, and what has to go with it.

import { Refusal } from "../errors.js";
import type { Callback, Connection, Cursor, Reply, Request } from "./driver.js";
import { needsKeys, runForKeys } from "./keys.js";
import { runWatched } from "./mysql/commit-watch.js";
import { withSignedId } from "./mysql/keys.js";
import { runRoutine } from "./postgres/routines.js";
import { runTogether } from "./together.js";

function refusalOf({ family, maxValues }: Connection, { text, values }: Request): Refusal | undefined {
  if (text.hasNul && family !== "mysql")
    return new Refusal("BadSql", "its SQL has a NUL character, at which the database would stop reading.");
  if (values.length <= maxValues) return undefined;
  const advice = family === "postgres" ? "Split it, or bind a list as one value: = any(#{ids})" : "Split it";
  return new Refusal(
    "InvalidParams",
    `it has ${values.length} values, and this database takes at most ${maxValues} in a statement. ${advice}.`,
  );
}

function retiringOnFailure(connection: Connection, done: Callback): Callback {
  return (error, reply) => {
    if (reply === undefined) connection.spent ??= "retired";
    done(error, reply);
  };
}

function runAlone(connection: Connection, request: Request): Promise<Reply> {
  return new Promise((resolve, reject) =>
    dispatch(connection, { ...request, items: undefined }, undefined, (error, reply) =>
      reply ? resolve(reply) : reject(error),
    ),
  );
}

/** Runs a statement, or fetches from its cursor. */
export function dispatch(connection: Connection, request: Request, cursor: Cursor | undefined, then: Callback): void {
  const done = request.followsSet ? retiringOnFailure(connection, then) : then;
  const answer = (running: Promise<Reply>) => void running.then((reply) => done(undefined, reply), done);
  const refusal = refusalOf(connection, request);
  const { text } = request;
  if (text.setsSearchPath) connection.roams = true;
  if (text.changesNames) connection.tables.clear();
  if (refusal !== undefined) answer(Promise.reject(refusal));
  else if (cursor !== undefined) cursor.next(done);
  else if (request.items !== undefined) answer(runTogether(connection, request, () => runAlone(connection, request)));
  else if (request.outs && text.verb === "call" && connection.family === "postgres")
    answer(runRoutine(connection, request));
  else if (text.mayCommit && connection.inTransaction) answer(runWatched(connection, request));
  else if (needsKeys(connection, request)) answer(runForKeys(connection, request));
  else {
    connection.run(request, (error, reply) => {
      if (reply?.insertId === undefined) done(error, reply);
      // Kysely's SQLite dialects give the connection's last id after any write.
      else if (connection.family === "sqlite") done(undefined, { ...reply, insertId: undefined });
      else if (connection.family === "mysql" && reply.insertId < 0) answer(withSignedId(connection, request, reply));
      else done(undefined, reply);
    });
  }
}
