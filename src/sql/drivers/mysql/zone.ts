// A server with no zone tables knows only offsets, so a session in a named zone runs at that zone's present offset.
// DATETIME does not care. A TIMESTAMP of the other half of the year would be an hour off, so it is shifted both ways.

import { appendTo } from "../../../support/lists.js";
import { instantOf, offsetText, type Zone } from "../../../support/zones.js";
import { comparedColumns } from "../../text/columns.js";
import { type Connection, command, type Request } from "../driver.js";

const DATE_TIME = /^([1-9]\d{3}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(\.\d+)?$/;
const UNKNOWN_ZONE = 1298;
const COLUMNS = `select table_name, column_name, data_type = 'timestamp' from information_schema.columns
  where table_schema = database() order by table_name, ordinal_position`;
const CATALOG_LASTS_MS = 10_000;

function shifted(value: unknown, shift: (wall: number) => number): unknown {
  const [, day, time, fraction = ""] = (typeof value === "string" && DATE_TIME.exec(value)) || [];
  const wall = Date.parse(`${day}T${time}Z`);
  return Number.isNaN(wall) ? value : new Date(shift(wall)).toISOString().slice(0, 19).replace("T", " ") + fraction;
}

type Tables = Map<string, { readonly name: string; readonly isTimestamp: boolean }[]>;

export class EmulatedZone {
  #offset: number | undefined;
  #tables: { readonly readAt: number; readonly all: Tables } | undefined;

  constructor(
    private readonly zone: Zone,
    /** Runs SQL of our own, as it is. */
    private readonly ask: (sql: string) => Promise<unknown[][]>,
  ) {}

  /** A TIMESTAMP as the zone's clocks showed it. */
  readonly read = (value: unknown): unknown =>
    shifted(value, (wall) => {
      const instant = wall - (this.#offset ?? 0);
      return instant + this.zone.offsetAt(instant);
    });

  readonly #written = (value: unknown) =>
    shifted(value, (wall) => instantOf(wall, this.zone) + this.zone.offsetAt(Date.now()));

  /** Whether `prepare` has anything to do for the request. */
  isNeededFor({ text, values }: Request): boolean {
    if (text.changesNames) this.#tables = undefined;
    return this.#offset !== this.zone.offsetAt(Date.now()) || values.some((value) => this.#written(value) !== value);
  }

  /** Brings the session to the present offset, and gives the request with its TIMESTAMP values at that offset. */
  async prepare(request: Request): Promise<Request> {
    const offset = this.zone.offsetAt(Date.now());
    if (offset !== this.#offset) await this.ask(`set time_zone = '${offsetText(offset)}'`);
    this.#offset = offset;
    if (!this.isNeededFor(request)) return request;
    const all = await this.#catalog();
    const { names, targets } = comparedColumns(request.sql, request.text);
    const own = all.get(request.text.write?.table?.name.toLowerCase() ?? "");
    const columns = [...names].flatMap((name) => all.get(name) ?? []);
    const isTimestamp = (target: string | number | undefined) => {
      if (typeof target === "number") return own?.[target]?.isTimestamp;
      const meant = (own?.some(({ name }) => name === target) ? own : columns).filter(({ name }) => name === target);
      return meant.length > 0 && meant.every((column) => column.isTimestamp);
    };
    return {
      ...request,
      values: request.values.map((value, at) => (isTimestamp(targets[at]) ? this.#written(value) : value)),
    };
  }

  async #catalog(): Promise<Tables> {
    if (this.#tables === undefined || performance.now() - this.#tables.readAt > CATALOG_LASTS_MS) {
      const all: Tables = new Map();
      for (const [table, name, isTimestamp] of await this.ask(COLUMNS))
        appendTo(all, String(table).toLowerCase(), {
          name: String(name).toLowerCase(),
          isTimestamp: Number(isTimestamp) === 1,
        });
      this.#tables = { readAt: performance.now(), all };
    }
    return this.#tables.all;
  }
}

/** Gives whether the server took it. */
export function setZone(connection: Connection, { name }: Zone): Promise<boolean> {
  return command(connection, "set time_zone = ?", [name]).then(
    () => true,
    (error) => {
      if (error?.errno !== UNKNOWN_ZONE) throw error;
      return false;
    },
  );
}
