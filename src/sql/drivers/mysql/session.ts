import { type Connection, command } from "../driver.js";

/** What is known of a session once it is set up. */
export interface Session {
  /** Such as "10.11.6-MariaDB" or "5.7.29". */
  readonly version: string;
  /** `undefined` behind a proxy that has ids of its own. */
  readonly identity: string | undefined;
  /** How large a joined INSERT may be. */
  readonly maxBytes: number;
}

/** Many settings have no "off", so these are as good as none. */
const ALL_ROWS = "18446744073709551615";
const GROUP_CONCAT_BYTES = 16 * 2 ** 20;

const READ = `select @@version, @@sql_mode, @@character_set_client, @@character_set_connection, @@character_set_results,
  @@sql_select_limit, @@group_concat_max_len, @@sql_auto_is_null, @@completion_type, @@div_precision_increment, connection_id(),
  @@max_allowed_packet limit 1`;

/** Undoes each setting of the server that would change a value that is read. A proxy sees only those that need it. */
export async function setUp(connection: Connection, threadId: () => number): Promise<Session> {
  const [row = []] = (await command(connection, READ)).rows;
  const [version = "", mode = "", client, text, results, limit, concat, autoIsNull, completion, places, id, packet] =
    row.map(String);
  const modes = mode.split(",");
  const kept = modes.filter((each) => each !== "PAD_CHAR_TO_FULL_LENGTH" && each !== "EMPTY_STRING_IS_NULL");
  const changes = [
    "time_zone = '+00:00', autocommit = 1",
    [client, text, results].some((each) => each !== "utf8mb4") && "names utf8mb4 collate utf8mb4_unicode_ci",
    kept.length < modes.length && `sql_mode = '${kept}'`,
    Number(places) < 4 && "div_precision_increment = 4",
    limit !== ALL_ROWS && `sql_select_limit = ${ALL_ROWS}`,
    Number(concat) < GROUP_CONCAT_BYTES && `group_concat_max_len = ${GROUP_CONCAT_BYTES}`,
    autoIsNull === "1" && "sql_auto_is_null = 0",
    (completion === "CHAIN" || completion === "RELEASE") && "completion_type = 0",
  ];
  await command(connection, `set ${changes.filter(Boolean).join(", ")}`);
  return {
    version,
    maxBytes: Math.min(Number(packet), 16 * 2 ** 20) - 1024,
    identity: Number(id) === threadId() ? await identityOf(connection, threadId()) : undefined,
  };
}

/**
 * Tells one session from any other with the same id, on another server or after a restart: by the server, and by the
 * address and port from which the session came. `undefined` if there is no such session, or the server will not say.
 */
export async function identityOf(connection: Connection, threadId: number): Promise<string | undefined> {
  const sql =
    "select @@hostname, @@port, @@server_id, @@datadir, user, host from information_schema.processlist where id = ?";
  const reply = await command(connection, sql, [threadId]).catch((error) => {
    if (connection.broken) throw error;
  });
  return reply?.rows[0]?.join("\n");
}
