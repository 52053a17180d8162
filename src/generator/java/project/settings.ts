// How the project has set MyBatis up: in its properties, its configuration file and its code.

import { join } from "node:path";
import { fromBoot } from "../../../mybatis/boot.js";
import { readConfigFile } from "../../../mybatis/xml/config-file.js";
import { emptyConfig, type Source } from "../../../mybatis/xml/source.js";
import { Findings } from "../../../sql/dynamic/xml/findings.js";
import { childrenOf, type Element } from "../../../sql/dynamic/xml/parse.js";
import type { Settings } from "../../../sql/statements/program.js";
import { messageOf } from "../../../support/wording.js";
import type { Notes } from "../notes.js";
import { movedTo } from "../statements/elements.js";
import type { PlusSettings } from "../statements/plus-table.js";
import type { XmlFile } from "../statements/pool.js";
import type { Declaration } from "../syntax/tree.js";
import type { Application } from "./application.js";
import type { Sources } from "./sources.js";

export interface ProjectSettings {
  readonly settings: Settings;
  readonly allowsCache: boolean;
  readonly storesOrdinals: boolean;
  readonly plus: PlusSettings;
  readonly configuration: Element | undefined;
  /** What linking needs besides the files. */
  readonly source: Omit<Source, "mappers">;
  /** The project's mapper files, less those that are another database's copy of one that it loads. */
  readonly mappers: readonly XmlFile[];
  isRegistered(handler: Declaration): boolean;
}

/** For a pattern of Spring's, over the end of a path. */
function matcherOf(pattern: string): RegExp {
  const escaped = pattern.replace(/^(classpath\*?:)?\/*/, "").replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return new RegExp(
    `(^|/)${escaped.replace(/\*\*\/?|\*|\?/g, (mark) => (mark.startsWith("**") ? ".*" : mark === "*" ? "[^/]*" : "."))}$`,
  );
}

export async function readSettings(
  sources: Sources,
  application: Application,
  databaseId: string | undefined,
  notes: Notes,
): Promise<ProjectSettings> {
  const environment = application.layers?.environment;
  const usesPlus = sources.units.some(({ imports }) =>
    imports.some((each) => each.startsWith("com.baomidou.mybatisplus")),
  );
  const prefix = usesPlus || environment?.keysUnder?.("mybatis-plus").length ? "mybatis-plus" : "mybatis";
  const get = (key: string) => environment?.get(`${prefix}.${key}`);
  const listed = (key: string) =>
    [get(key), ...(environment?.keysUnder?.(`${prefix}.${key}`) ?? []).map((each) => environment?.get(each))].flatMap(
      (each) => each?.match(/[^\s,;]+/g) ?? [],
    );
  let boot: ReturnType<typeof fromBoot> | undefined;
  try {
    boot = environment && fromBoot(prefix, environment);
  } catch (thrown) {
    notes.add(
      "configuration",
      application.place,
      `MyBatis's properties are left out: ${messageOf(thrown)}`,
      "Correct it, and generate again.",
    );
  }

  const named = get("config-location");
  const configuration = sources.configurations.find(({ file }) => named === undefined || matcherOf(named).test(file));
  const variables = new Map(Object.entries(boot?.variables ?? {}));
  const findings = new Findings();
  // Its <mappers> are found here in another way.
  const inPlace = configuration && {
    ...configuration,
    children: childrenOf(configuration).filter(({ name }) => name !== "mappers"),
  };
  const config = inPlace
    ? await readConfigFile(
        movedTo(inPlace, { file: join(sources.folder, inPlace.file), line: 1 }) as Element,
        variables,
        [],
        findings,
      )
    : emptyConfig(variables);
  for (const { message } of configuration ? findings.problems : [])
    notes.add(
      "configuration",
      configuration as Element,
      message.replace(/^.*?:\d+:\d+: |\.$/g, ""),
      "Correct it, and generate again.",
    );
  const setting = (name: string) =>
    get(`configuration.${name}`) ??
    (configuration ? childrenOf(configuration, "settings") : [])
      .flatMap((each) => childrenOf(each))
      .find(({ attributes }) => attributes.name === name)?.attributes.value;

  const inCode = sources.sightings.find(({ kind }) => kind === "camelCase")?.code.endsWith("true");
  const preset = inCode ?? (prefix === "mybatis-plus" || undefined);
  const settings: Settings = {
    ...(preset !== undefined && { mapUnderscoreToCamelCase: preset }),
    ...config.settings,
    ...boot?.settings,
  };

  const patterns = listed("mapper-locations").map(matcherOf);
  const isListed = ({ root }: XmlFile) => patterns.some((pattern) => pattern.test(root.file));
  const loaded = new Set(sources.mappers.filter(isListed).map(({ root }) => root.attributes.namespace));
  const spare = sources.mappers.filter((each) => !isListed(each) && loaded.has(each.root.attributes.namespace));
  for (const { root } of spare)
    notes.add(
      "source",
      root,
      "The file is passed over: mapper-locations names another for its namespace",
      "If it is meant, correct that property, and generate again.",
    );

  const registered = [
    ...listed("type-handlers-package"),
    ...config.handlers.flatMap(({ attributes }) => attributes.handler ?? attributes.name ?? []),
  ];
  return {
    settings,
    allowsCache: setting("cacheEnabled") !== "false",
    storesOrdinals: /EnumOrdinalTypeHandler$/.test(setting("defaultEnumTypeHandler") ?? ""),
    plus: {
      get: (key) => get(`global-config.db-config.${key}`),
      camelCase: settings.mapUnderscoreToCamelCase ?? true,
      hasOptimisticLocks: sources.sightings.some(({ code }) => code.startsWith("OptimisticLocker")),
    },
    configuration,
    source: {
      options: { databaseId: databaseId ?? boot?.databaseId },
      config: { ...config, handlers: [] },
      bytes: 0,
      problems: [],
      warnings: [],
    },
    mappers: sources.mappers.filter((each) => !spare.includes(each)),
    isRegistered: ({ fullName }) =>
      registered.some((each) => matcherOf(`${each.replaceAll(".", "/")}**`).test(fullName.replaceAll(".", "/"))),
  };
}
