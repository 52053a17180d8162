// What a project does to its mappers from outside them.

import { childrenOf, type Element } from "../../../sql/dynamic/xml/parse.js";
import { type Classes, placeOf, typeFor } from "../classes.js";
import { valuesOn } from "../constants.js";
import { ADVICE, type Notes, type Place } from "../notes.js";
import type { Schemas } from "../schemas/schemas.js";
import { lineFinder } from "../syntax/parse.js";
import { codeOf } from "../syntax/prepare.js";
import { annotationOf, type Declaration } from "../syntax/tree.js";

/** A piece of code that matters wherever it stands. */
export interface Sighting extends Place {
  readonly kind: "wrapper" | "paging" | "plugin" | "camelCase";
  readonly code: string;
}

const SIGHTS = new RegExp(
  [
    String.raw`(?<wrapper>new\s+(?:MPJ)?(?:Lambda)?(?:Query|Update|Lambda|Entity)(?:Chain)?Wrapper\w?\b|\bWrappers\b(?=\s*\.)|\blambda(?:Query|Update)(?=\s*\())`,
    String.raw`(?<paging>\b(?:startPage|offsetPage)(?=\s*\([^{;]*\)\s*[;.]))`,
    String.raw`(?<plugin>new\s+(?:\w+InnerInterceptor|OptimisticLockerInterceptor)\b)`,
    String.raw`(?<camelCase>\bsetMapUnderscoreToCamelCase\s*\(\s*(?:true|false))`,
  ].join("|"),
  "g",
);

export function sightingsIn(source: string, file: string): Sighting[] {
  if (source.search(SIGHTS) < 0) return [];
  const code = codeOf(source).replace(/^import .*/gm, (line) => " ".repeat(line.length));
  const lineAt = lineFinder(code);
  return Array.from(code.matchAll(SIGHTS), ({ 0: text, index, groups = {} }) => ({
    kind: Object.keys(groups).find((name) => groups[name]) as Sighting["kind"],
    code: text.replace(/\s+/g, " ").replace(/^new /, ""),
    file,
    line: lineAt(index),
  }));
}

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

/** A handler that applies to every value of a class of the project. */
export interface Registered {
  readonly handler: Declaration;
  readonly type: Declaration;
  readonly reason: string;
}

/** Notes each type handler, and gives those without which a value would be stored wrongly. */
export function noteHandlers(
  isRegistered: (handler: Declaration) => boolean,
  { options: { classes, notes } }: Schemas,
): Registered[] {
  return classes.all.flatMap((handler) => {
    const parent = handler.kind === "class" ? classes.library(typeFor(handler), /^\w*TypeHandler$/) : undefined;
    if (parent === undefined || handler.modifiers.includes("abstract")) return [];
    const reason = notes.add(
      "typeHandler",
      placeOf(handler, handler),
      `${handler.name} is a type handler`,
      ADVICE.typeHandler,
    );
    const mapped = valuesOn(handler, "MappedTypes", handler, classes)[0]?.types() ?? parent.args;
    const applies = isRegistered(handler) || annotationOf(handler, "Component");
    return applies
      ? mapped.flatMap(({ declaration }) => (declaration ? { handler, type: declaration, reason } : []))
      : [];
  });
}
