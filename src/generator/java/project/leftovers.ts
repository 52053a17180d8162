// What a project does to its mappers from outside them.

import { childrenOf, type Element } from "../../../sql/dynamic/xml/parse.js";
import { type Classes, placeOf, typeFor, xmlName } from "../classes.js";
import { valuesOn } from "../constants.js";
import { ADVICE, type Notes } from "../notes.js";
import type { Schemas } from "../schemas/schemas.js";
import { annotationOf, simpleName } from "../syntax/tree.js";
import type { ProjectSettings } from "./settings.js";
import type { Sighting } from "./sightings.js";

/** Paging and optimistic locks are carried over. */
const CARRIED = /^(Pagination|OptimisticLocker)/;

export function notePlugins(
  sightings: readonly Sighting[],
  configuration: Element | undefined,
  classes: Classes,
  notes: Notes,
): void {
  for (const each of sightings) {
    if (each.kind === "wrapper") notes.add("wrapper", each, `${each.code} builds a condition`, ADVICE.wrapper);
    if (each.kind === "source")
      notes.add(
        "configuration",
        each,
        "@DS chooses another data source",
        "Add a database() for it, and scan the mappers that it is for with that one.",
      );
    if (each.kind === "paging")
      notes.add("paging", each, `${each.code}() has PageHelper cut the next select`, ADVICE.paging);
    if (each.kind === "plugin" && !CARRIED.test(each.code))
      notes.add("plugin", each, `${each.code} is a plugin`, ADVICE.plugin);
  }
  for (const plugin of (configuration ? childrenOf(configuration, "plugins") : []).flatMap((each) =>
    childrenOf(each),
  )) {
    const { interceptor = "" } = plugin.attributes;
    if (!classes.named(interceptor))
      notes.add(
        "plugin",
        plugin,
        `${interceptor} is a plugin`,
        /pagehelper/i.test(interceptor) ? ADVICE.paging : ADVICE.plugin,
      );
  }
  for (const each of classes.all.filter(({ kind }) => kind === "class")) {
    const parent = classes.library(
      typeFor(each),
      /^(\w*Interceptor|MetaObjectHandler|TenantLineHandler|\w+SqlInjector)$/,
    );
    const isOurs =
      /^(org\.apache\.ibatis|com\.baomidou)\./.test(parent?.name ?? "") || annotationOf(each, "Intercepts");
    const advice = parent?.name.endsWith("MetaObjectHandler") ? ADVICE.fill : ADVICE.plugin;
    if (isOurs) notes.add("plugin", placeOf(each, each), `${each.name} is a plugin`, advice);
  }
}

/** A handler that applies to every value of a type, and is still to be written. */
export interface Registered {
  readonly name: string;
  readonly javaType: string;
  readonly reason: string;
}

/** Notes each type handler, and gives those without which a value would be stored wrongly. Call it before any schema's code is asked for. */
export function noteHandlers({ isRegistered, named }: ProjectSettings["handlers"], schemas: Schemas): Registered[] {
  const { classes, notes } = schemas.options;
  const own = classes.all.flatMap((handler) => {
    const parent = handler.kind === "class" ? classes.library(typeFor(handler), /^\w*TypeHandler$/) : undefined;
    if (parent === undefined || handler.modifiers.includes("abstract")) return [];
    const reason = notes.add(
      "typeHandler",
      placeOf(handler, handler),
      `${handler.name} is a type handler`,
      ADVICE.typeHandler,
    );
    const mapped = valuesOn(handler, "MappedTypes", handler, classes)[0]?.types() ?? parent.args;
    // One for a library's type and certain JDBC types leaves the usual one in place.
    const types = mapped.filter(({ declaration }) => declaration || !annotationOf(handler, "MappedJdbcTypes"));
    return isRegistered(handler) || annotationOf(handler, "Component")
      ? types.map((type) => ({ name: handler.name, type, reason }))
      : [];
  });
  const configured = named.flatMap(({ handler, javaType, place }) => {
    const found = classes.named(javaType ?? "");
    const type = found ? typeFor(found) : { name: javaType ?? "", args: [] };
    const reason = notes.add(
      "typeHandler",
      place,
      `${handler} is registered for ${javaType ?? "every enum"}`,
      ADVICE.typeHandler,
    );
    return javaType === undefined ? [] : { name: simpleName(handler), type, reason };
  });
  return [...own, ...configured].flatMap(({ type, ...rest }) => {
    const javaType = schemas.handle(type);
    return javaType === undefined ? [] : { ...rest, javaType };
  });
}

/** For a handler that is the default of every enum. Call it when all schemas are known. */
export function enumHandlers({ named }: ProjectSettings["handlers"], { entries }: Schemas): Registered[] {
  const { handler } = named.find(({ javaType }) => javaType === undefined) ?? {};
  const enums = [...entries.values()].filter(({ enumCode }) => enumCode?.startsWith("z.enum(["));
  if (handler === undefined) return [];
  const reason = `${handler} is the default type handler of enums. ${ADVICE.typeHandler}`;
  return enums.map(({ type }) => ({ name: simpleName(handler), javaType: xmlName(type), reason }));
}
