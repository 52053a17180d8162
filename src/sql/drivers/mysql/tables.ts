import type { TableName } from "../../text/writes.js";
import { kindOf } from "../classify.js";
import { type Connection, command, type Table } from "../driver.js";

/** SHOW, unlike information_schema, also finds a temporary table. */
export async function mysqlTable(connection: Connection, { sql }: TableName): Promise<Table> {
  try {
    const rows = (await command(connection, `show full columns from ${sql}`)).rows.map((row) => row.map(String));
    const isSingle = rows.filter((row) => row[4] === "PRI").length === 1;
    const columns = rows.map(([name = "", type = "", , , key, , extra = "", privileges = ""]) => ({
      name,
      generated: extra.includes("auto_increment"),
      primary: isSingle && key === "PRI",
      unsigned: type.includes("unsigned"),
      isNumeric: /^((tiny|small|medium|big)?int|decimal|double)\b/.test(type),
      privileges: privileges.split(","),
    }));
    return { columns };
  } catch (error) {
    // It is not there, or not ours to see. The statement itself will say so, if that matters.
    if (kindOf(error) === "BadSql") return { columns: [] };
    throw error;
  }
}
