import type { Database } from "../generator/columns.js";
import { queryOf, type XmlStatement } from "../mybatis/statement.js";
import type { Address } from "../sql/connections/url.js";
import { markOf } from "../sql/drivers/dialect.js";
import type { Described } from "../sql/drivers/driver.js";
import { checkBranches } from "./check/branches.js";
import { Preparer } from "./check/preparer.js";
import { samplesOf } from "./check/samples.js";
import { withConnection } from "./connect.js";
import { progress } from "./terminal.js";

/** A select that the database told no columns for. */
export interface Unprepared {
  readonly statement: string;
  readonly reason: string;
}

/** It prepares each select, and runs none. */
export function databaseAt(address: Address, migrations: string | undefined): Database & { unprepared: Unprepared[] } {
  const context = { family: address.family, settings: {}, typeHandlers: {}, mark: markOf(address) };
  const unprepared: Unprepared[] = [];
  const columnsOf = (statements: Iterable<XmlStatement>) =>
    withConnection(address, { migrations }, async (connection) => {
      const found = new Map<string, readonly Described[]>();
      const selects = [...statements].filter(({ element }) => element.name === "select");
      for (const [at, statement] of selects.entries()) {
        progress(`Preparing select ${at + 1} of ${selects.length}`);
        const preparer = new Preparer(connection);
        const { mistakes, gaps } = await checkBranches(
          queryOf(statement, context).dynamic,
          samplesOf(undefined),
          false,
          preparer,
        );
        const [widest] = preparer.prepared.map(({ columns }) => columns).sort((a, b) => b.length - a.length);
        if (widest?.length) found.set(statement.id, widest);
        else
          unprepared.push({
            statement: statement.id,
            reason: mistakes[0] ?? gaps[0] ?? "the database tells no columns for it",
          });
      }
      return found;
    });
  return { context, unprepared, columnsOf };
}
