import { err, errAsync, ok, type Result, type ResultAsync } from "neverthrow";
import { report, sortOf } from "../../support/wording.js";
import { propertyOf } from "../dynamic/placeholder.js";
import { type DataError, statementError } from "../errors.js";
import type { Runner } from "../statements/bound.js";
import { callOf } from "../statements/calls.js";
import type { Page, Paging } from "../statements/pages.js";
import type { Signature, WriteResult } from "../statements/program.js";
import type { Catalog } from "./catalog.js";
import { isMapper, type Mapper } from "./mapper.js";
import type { BatchResult } from "./statement.js";

/** Runs statements by id, such as "customerMapper.byId". It keeps no state, and is safe to share. */
export interface Session {
  /** One row or `undefined`; more is a `TooManyRows` error. */
  selectOne(id: string, params?: unknown): ResultAsync<unknown, DataError>;
  selectList(id: string, params?: unknown): ResultAsync<unknown[], DataError>;
  selectPage(id: string, paging: Paging, params?: unknown): ResultAsync<Page<unknown>, DataError>;
  /** The rows by the field `key` (default "id"). Two rows with one key are a `TooManyRows` error. */
  selectMap(id: string, params?: unknown, key?: string): ResultAsync<Map<unknown, unknown>, DataError>;
  execute(id: string, params?: unknown): ResultAsync<WriteResult, DataError>;
  /** Runs a write once for each item of the list: all of them or none. */
  batch(id: string, list: readonly unknown[]): ResultAsync<BatchResult, DataError>;
  /** An implementation of a mapper on this database, scanned or not. */
  getMapper<Methods>(mapper: Mapper<string, Methods>): Result<Methods, DataError>;
}

export function sessionOf(catalog: Catalog, runner: Runner): Session {
  function byId<T>(kind: Signature["kind"]) {
    // By the id as it is given, since finding a short one means looking through them all.
    const calls = new Map<string, (...args: unknown[]) => unknown>();
    return (id: string, ...args: unknown[]) => {
      const name = String(id);
      if (!calls.has(name)) {
        const bound = catalog.find(name);
        if ("message" in bound) return runner.executor.manager.watch(errAsync(bound)) as ResultAsync<never, DataError>;
        calls.set(name, callOf(kind, bound, runner));
      }
      return calls.get(name)?.(...args) as ResultAsync<T, DataError>;
    };
  }

  function getMapper<Methods>(mapper: Mapper<string, Methods>): Result<Methods, DataError> {
    if (!isMapper(mapper))
      return err({ kind: "InvalidStatement", message: `getMapper() was given ${sortOf(mapper)}, not a mapper.` });
    const problems: DataError[] = [];
    const methods = catalog.compile(mapper, false, problems);
    if (problems.length > 0)
      return err({ kind: "InvalidStatement", message: report(`"${mapper.name}" has`, problems) });
    // Sound because each statement's phantom `~method` describes what `callOf` builds for its kind and schemas.
    const entries = Array.from(methods, ([name, method]) => [name, callOf(method.kind, method, runner)]);
    return ok(Object.fromEntries(entries) as Methods);
  }

  const selectList = byId<unknown[]>("many");
  return Object.freeze({
    selectOne: byId<unknown>("one"),
    selectList,
    selectPage: byId<Page<unknown>>("page"),
    selectMap: (id: string, params?: unknown, key = "id") =>
      selectList(id, params).andThen((rows) => keyed(id, rows, key)),
    execute: byId<WriteResult>("execute"),
    batch: byId<BatchResult>("batch"),
    getMapper,
  });
}

function keyed(id: string, rows: readonly unknown[], column: string): Result<Map<unknown, unknown>, DataError> {
  const map = new Map<unknown, unknown>();
  for (const [row, value] of rows.entries()) {
    const key = propertyOf(Object(value), column);
    if (key === undefined)
      return err(statementError("InvalidRow", id, `row ${row} has no "${column}" to be its key.`, { row, column }));
    if (map.has(key))
      return err(
        statementError("TooManyRows", id, `row ${row} has the same "${column}" as an earlier row.`, { row, column }),
      );
    map.set(key, value);
  }
  return ok(map);
}
