// `generate --from-java`. The sources are read; each mapper's annotations become XML, which is linked with the
// project's own; each method then gets its kind and schemas from its signature and its linked statement.

import { databaseIdOf } from "../../mybatis/link.js";
import { type Element, isElement } from "../../sql/dynamic/xml/parse.js";
import { block, importsFor, literal } from "../code.js";
import type { Database } from "../columns.js";
import { type GeneratedFile, type GeneratedMapper, mapperFiles, rewritten } from "../files.js";
import { Classes, type ClassType, isDeclared, placeOf, typeFor, xmlName } from "./classes.js";
import { type Linked, methodEntry, tsdocOf } from "./mappers/entries.js";
import { baseMapperOf, isMapper, type Planned, planMethods } from "./mappers/methods.js";
import { PLUS_METHODS, type PlusCode, planPlus } from "./mappers/plus.js";
import { Rows } from "./mappers/rows.js";
import { lowerFirst, Names } from "./names.js";
import { type Note, Notes } from "./notes.js";
import { readApplication } from "./project/application.js";
import { configModule, IDS_MODULE, locationsModule } from "./project/config-module.js";
import { enumHandlers, noteHandlers, notePlugins } from "./project/leftovers.js";
import { readSettings } from "./project/settings.js";
import { readSources } from "./project/sources.js";
import { schemasModule } from "./schemas/module.js";
import { type Entry, Schemas } from "./schemas/schemas.js";
import { elementsIn, textIn } from "./statements/elements.js";
import { JSON_HANDLER } from "./statements/plus-table.js";
import { StatementPool } from "./statements/pool.js";

export interface JavaOptions {
  /** These two are absolute. */
  readonly folder: string;
  readonly out: string;
  /** The folder of the application's property files, relative to the project. */
  readonly configDir: string | undefined;
  readonly databaseId: string | undefined;
  readonly database: Database | undefined;
  onProgress(text: string): void;
}

export interface Moved {
  readonly files: readonly GeneratedFile[];
  readonly mappers: number;
  readonly notes: readonly Note[];
}

interface Plan {
  readonly type: ClassType;
  readonly methods: readonly Planned[];
  readonly plus: PlusCode | undefined;
}

export async function fromJava(options: JavaOptions): Promise<Moved> {
  const { folder, database, onProgress } = options;
  const notes = new Notes();
  const sources = await readSources(folder, options.out, notes, onProgress);
  const application = await readApplication(sources, options.configDir, notes);
  const project = await readSettings(sources, application, options.databaseId, notes);
  const classes = new Classes(sources.units);
  const pool = new StatementPool(project.mappers, notes);

  onProgress("Reading the mapper interfaces");
  const interfaces = mappersAmong(classes, pool, notes);
  if (interfaces.length === 0) {
    const unread = notes.all
      .filter(({ kind }) => kind === "source")
      .map(({ file, line, message }) => `\n${file}:${line}: ${message}.`);
    throw new Error(
      `${folder} has no MyBatis mapper interface. For XML alone, use --from-xml.${unread.slice(0, 20).join("")}`,
    );
  }
  const planned = interfaces.map((type) => {
    const base = baseMapperOf(type, classes);
    return { type, base, methods: planMethods(type, base ? PLUS_METHODS : [], pool, classes, notes) };
  });
  const names = new Names();
  const words = wordsIn(pool.roots.flatMap(elementsIn));
  const schemas = new Schemas({ classes, names, notes, words, storesOrdinals: project.storesOrdinals });
  const registered = noteHandlers(project.handlers, schemas);
  const plans = planned.map(({ type, base, methods }): Plan => {
    const declared = methods.map(({ name }) => name);
    return { type, methods, plus: base && planPlus(type, base.args[0], declared, pool, schemas, project.plus) };
  });

  onProgress("Linking the statements");
  const context = database?.context ?? { family: application.family, settings: {}, typeHandlers: {}, mark: () => "?" };
  const statements = pool.link(project.source, { ...context, settings: { cacheEnabled: project.allowsCache } });
  const columns = (await database?.columnsOf(statements.values())) ?? new Map();
  const rows = new Rows(schemas, statements, columns, project.source.config.aliases);
  const returned = new Map(
    plans.flatMap(({ methods }) => methods.map(({ id, signature }) => [id, signature.row] as const)),
  );
  for (const statement of statements.values()) rows.study(statement, returned.get(statement.id));

  onProgress("Writing the mappers");
  const linked = { statements, pool, schemas, rows };
  const mappers = plans.map((plan) => mapperOf(plan, names, linked));
  const elements = pool.roots.flatMap(elementsIn);
  const aliases = aliasesIn(elements, linked);
  notePlugins(sources.sightings, project.configuration, classes, notes);
  const types = schemasModule(schemas, aliases);
  const schemaNames = [
    "Long",
    "Decimal",
    "Operand",
    "JavaDate",
    ...Array.from(schemas.handled.values(), ({ name }) => name).filter((name) => name !== "Long"),
    ...Array.from(schemas.entries.values(), ({ name }) => name),
  ];
  const importsOf = (code: string) => [
    importsFor(code, "./ids.js", ["nextId", "nextUuid"]),
    importsFor(code, "./types.js", schemaNames),
  ];
  const withImports = mappers.map((each) => ({ ...each, imports: importsOf(each.code).join("") }));

  const caches = elements.filter(({ name }) => name === "cache");
  for (const each of caches.filter(({ attributes }) => attributes.type))
    notes.add(
      "plugin",
      each,
      `${each.attributes.type} is a cache of the project's own, so none is turned on`,
      "Give the database `settings.cacheEnabled` and a `cacheStore`.",
    );
  const texts = project.source.config.variables.size === 0 ? "" : pool.roots.map(textIn).join(" ");
  const config = configModule({
    application,
    settings: {
      ...project.settings,
      ...(project.allowsCache &&
        caches.length > 0 &&
        caches.every(({ attributes }) => !attributes.type) && { cacheEnabled: true }),
    },
    databaseId: databaseIdOf(project.source, context),
    variables: new Map(
      [...project.source.config.variables].filter(
        ([name]) => texts.includes(`\${${name}`) || name.startsWith("org.apache.ibatis."),
      ),
    ),
    registered: [...registered, ...enumHandlers(project.handlers, schemas)],
    jsonHandlers: [...words].filter((word) => JSON_HANDLER.test(word)),
  });
  const xml = pool.files();
  const files = [
    ...mapperFiles(withImports, 'export * from "./types.js";\n'),
    rewritten("types.ts", types),
    ...(withImports.some(({ imports }) => imports.includes("./ids.js")) ? [IDS_MODULE] : []),
    locationsModule(xml),
    config,
    ...application.files,
    ...xml,
  ];
  return { files, mappers: mappers.length, notes: notes.all };
}

/** Those of the attributes and placeholders. A statement may call a getter by its name. */
function wordsIn(elements: readonly Element[]): Set<string> {
  const texts = elements.flatMap(({ attributes: { test, collection, value, typeHandler }, children }) => [
    `${test} ${collection} ${value} ${typeHandler}`,
    ...children.flatMap((child) => (isElement(child) ? [] : (child.text.match(/[#$]\{[^}]*/g) ?? []))),
  ]);
  const words = [...new Set(texts.join(" ").match(/[\p{L}_$][\p{L}\p{N}_$]*/gu))];
  return new Set([
    ...words,
    ...words.map((word) => word.replace(/^(?:get|is)([A-Z])/, (_, first) => first.toLowerCase())),
  ]);
}

/** Each namespace has one mapper. Notes the interfaces and the XML that get none. */
function mappersAmong(classes: Classes, pool: StatementPool, notes: Notes): ClassType[] {
  const { namespaces } = pool;
  const found = new Map<string, ClassType>();
  for (const type of classes.all.map(typeFor).filter((each) => isMapper(each, namespaces, classes))) {
    const first = found.get(xmlName(type))?.declaration;
    const place = placeOf(type.declaration, type.declaration);
    if (first === undefined) found.set(xmlName(type), type);
    else
      notes.add(
        "source",
        place,
        `${type.name} is passed over for its namesake in ${first.unit.file}`,
        "Generate from each application's folder by itself.",
      );
  }
  for (const root of pool.roots.filter(({ attributes }) => !found.has(attributes.namespace ?? ""))) {
    if (elementsIn(root).some(({ name }) => /^(select|insert|update|delete)$/.test(name)))
      notes.add(
        "source",
        root,
        `The namespace ${root.attributes.namespace} has no interface`,
        "Call its statements by id through db.session, or write a mapper with that `namespace`.",
      );
  }
  return [...found.values()];
}

function mapperOf({ type, methods, plus }: Plan, names: Names, linked: Linked): GeneratedMapper {
  const { declaration } = type;
  const name = names.take(declaration.name, declaration.unit.packageName.split(".").reverse(), lowerFirst);
  const namespace = xmlName(type);
  const inherited = plus?.(linked);
  const entries = [...methods.map((each) => methodEntry(each, linked)), ...(inherited?.entries ?? [])];
  // A statement is looked for in the namespace of each interface that it extends.
  const parents = linked.schemas.options.classes
    .ancestry(type)
    .slice(1)
    .filter(isDeclared)
    .filter((each) => methods.some(({ id, name }) => id === `${xmlName(each)}.${name}`));
  const heritage = parents.reduceRight(
    (further, each) =>
      `, extends: mapper(${literal(each.declaration.name)}, {}, { namespace: ${literal(xmlName(each))}${further} })`,
    "",
  );
  const doc = tsdocOf(declaration.doc);
  const base = `mapper(${literal(`${name}Base`)}, ${block(entries)}, { namespace: ${literal(namespace)}${heritage} })`;
  return {
    name,
    namespace,
    doc,
    schemas: [],
    code: `${inherited?.declarations ?? ""}${doc}export const ${name}Base = ${base};\n`,
  };
}

/** The schema for each name of a class in the XML. */
function aliasesIn(elements: readonly Element[], { rows, schemas }: Linked): Map<string, Entry> {
  const aliases = new Map<string, Entry>();
  for (const { attributes, file } of elements) {
    const written = ["type", "resultType", "parameterType", "javaType", "ofType"].flatMap(
      (key) => attributes[key]?.split(",") ?? [],
    );
    for (const name of written.map((each) => each.trim()).filter((each) => !aliases.has(each))) {
      const type = rows.classNamed(name, file);
      const value = type && schemas.valueFor(type);
      if (value?.kind === "object" || value?.kind === "enum") aliases.set(name, schemas.entryOf(value));
    }
  }
  return aliases;
}
