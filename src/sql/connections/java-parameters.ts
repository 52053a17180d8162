import type { Parameters } from "./parameters.js";

/** They tune a JDBC driver, or ask for what is so anyway. By name: the values for which that holds. */
const HARMLESS: Readonly<Record<string, RegExp>> = {
  ...Object.fromEntries(
    `useUnicode autoReconnect autoReconnectForPools failOverReadOnly maxReconnects allowMultiQueries rewriteBatchedStatements
    reWriteBatchedInserts useServerPrepStmts cachePrepStmts prepStmtCacheSize prepStmtCacheSqlLimit cacheResultSetMetadata
    cacheServerConfiguration useLocalSessionState elideSetAutoCommits maintainTimeStats useLegacyDatetimeCode
    useJDBCCompliantTimezoneShift nullCatalogMeansCurrent nullDatabaseMeansCurrent nullNamePatternMatchesAll
    useInformationSchema useCursorFetch defaultFetchSize tcpKeepAlive`
      .split(/\s+/)
      .map((name) => [name, /^/]),
  ),
  characterEncoding: /^utf-?8(mb4)?$/i,
  characterSetResults: /^utf-?8(mb4)?$/i,
  charset: /^utf-?8(mb4)?$/i,
  tinyInt1isBit: /^false$/i,
  useAffectedRows: /^false$/i,
  allowLoadLocalInfile: /^false$/i,
  stringtype: /^unspecified$/i,
};

/** Takes the parameters that Java projects put into their URLs. */
export function fromJava(parameters: Parameters) {
  for (const [name, harmless] of Object.entries(HARMLESS)) parameters.takeIf(name, harmless);
  return {
    // A plus sign that was not encoded has become a space.
    statedZone: parameters.take("serverTimezone", "connectionTimeZone", "timezone")?.replace(" ", "+"),
    zeroDatesAreNull: parameters.takeIf("zeroDateTimeBehavior", /^convert_?to_?null$/i),
  };
}
