import { err, ok, type Result, ResultAsync } from "neverthrow";
import type { Finding } from "../sql/dynamic/xml/findings.js";
import { caught, type DataError } from "../sql/errors.js";
import { resolveId } from "../sql/mappers/catalog.js";
import { findFiles, pathsOf } from "../support/globs.js";
import type { Locations } from "../support/locations.js";
import { messageOf, report, sortOf } from "../support/wording.js";
import { link } from "./link.js";
import { assertOptions } from "./options.js";
import type { XmlStatement } from "./statement.js";
import { readSource, type Source, type XmlOptions } from "./xml/source.js";

/** The statements of some mapper files, with no database. */
export interface Catalog {
  /** The full id of every statement. */
  readonly ids: readonly string[];
  /** Traps, and whatever has no effect here. */
  readonly warnings: readonly Finding[];
}

/** Everything that is wrong with some mapper files. */
export interface MapperError {
  readonly kind: "InvalidMapper";
  readonly message: string;
  readonly problems: readonly Finding[];
}

const STATEMENTS = Symbol.for("beanery.statements");
type Loaded = Catalog & { readonly [STATEMENTS]: ReadonlyMap<string, XmlStatement> };

/** Reads and checks mapper files, without a database. */
export function loadStatements(locations: Locations, options: XmlOptions = {}): ResultAsync<Catalog, MapperError> {
  async function load(): Promise<Result<Catalog, MapperError>> {
    assertOptions(options);
    return catalogOf(await readSource(locations, options, (patterns) => findFiles(pathsOf(patterns))));
  }
  const refuse = (cause: unknown) =>
    err<never, MapperError>({
      kind: "InvalidMapper",
      message: `The mapper files cannot be loaded: ${messageOf(cause)}`,
      problems: [],
    });
  return new ResultAsync<Catalog, MapperError>(load().catch(refuse));
}

export function catalogOf(source: Source): Result<Catalog, MapperError> {
  const context = { family: "other", settings: {}, typeHandlers: {}, mark: () => "?" } as const;
  const { statements, problems, warnings } = link([source], context, (value) => value ?? null);
  if (problems.length > 0)
    return err({ kind: "InvalidMapper", message: report("The mapper files have", problems), problems });
  const catalog = Object.defineProperty({ ids: [...statements.keys()], warnings }, STATEMENTS, { value: statements });
  return ok(Object.freeze(catalog));
}

export function statementsOf(catalog: Catalog): ReadonlyMap<string, XmlStatement> {
  return (catalog as Loaded)?.[STATEMENTS];
}

/** The SQL, with `?` marks, and the values that a statement gives for these params. An absent value is `null`. Pure. */
export function renderStatement(
  catalog: Catalog,
  id: string,
  params?: unknown,
): Result<{ sql: string; values: unknown[] }, DataError> {
  const statements = statementsOf(catalog);
  if (statements === undefined) {
    return err({
      kind: "InvalidStatement",
      message: `renderStatement() was given ${sortOf(catalog)}, not a catalog from loadStatements().`,
    });
  }
  const found = statements.has(id) ? id : resolveId(id, catalog.ids);
  if (typeof found !== "string") return err(found);
  try {
    const { sql, values } = (statements.get(found) as XmlStatement).template.render(params);
    return ok({ sql, values });
  } catch (thrown) {
    return err(caught(found, thrown));
  }
}
