// How the project has set MyBatis up: in its properties, its configuration file and its code.

import { join } from "node:path";
import { squashed } from "../../../environment/place.js";
import { fromBoot } from "../../../mybatis/boot.js";
import { readConfigFile } from "../../../mybatis/xml/config-file.js";
import { emptyConfig, type Source } from "../../../mybatis/xml/source.js";
import { Findings } from "../../../sql/dynamic/xml/findings.js";
import { childrenOf, type Element } from "../../../sql/dynamic/xml/parse.js";
import type { Settings } from "../../../sql/statements/program.js";
import { messageOf } from "../../../support/wording.js";
import { UnknownValue } from "../constants.js";
import { ADVICE, type Notes, type Place } from "../notes.js";
import { movedTo } from "../statements/elements.js";
import type { PlusSettings } from "../statements/plus-table.js";
import type { XmlFile } from "../statements/pool.js";
import type { Declaration } from "../syntax/tree.js";
import type { Application } from "./application.js";
import type { Sources } from "./sources.js";

export interface ProjectSettings {
  readonly settings: Settings;
  readonly allowsCache: boolean;
  storesOrdinals(type: Declaration): boolean;
  readonly plus: PlusSettings;
  readonly configuration: Element | undefined;
  /** What linking needs besides the files. */
  readonly source: Omit<Source, "mappers">;
  /** The project's mapper files, less those that are another database's copy of one that it loads. */
  readonly mappers: readonly XmlFile[];
  readonly handlers: {
    /** Those that are registered for a type by its name or, with none, for every enum. */
    readonly named: readonly {
      readonly handler: string;
      readonly javaType: string | undefined;
      readonly place: Place;
    }[];
    isRegistered(handler: Declaration): boolean;
  };
}

const ORDINAL = /EnumOrdinalTypeHandler$/;
const CARRIED = /^(org\.apache\.ibatis\.type\.|com\.baomidou\..*Enum)/;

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
  const { environments } = application;
  const usesPlus = sources.units.some(({ imports }) =>
    imports.some((each) => each.startsWith("com.baomidou.mybatisplus")),
  );
  const prefix =
    usesPlus || environments.some((each) => each.keysUnder?.("mybatis-plus").length) ? "mybatis-plus" : "mybatis";
  const note = (at: Place, message: string, advice = "Correct it, and generate again.") =>
    notes.add("configuration", at, message, advice);

  /** As code sets it; or else as the default profiles do, or any other. */
  function get(key: string): string | undefined {
    const name = squashed(key.slice(key.lastIndexOf(".") + 1));
    const inCode = sources.sightings.find(({ kind, code }) => kind === "setting" && squashed(code) === name);
    if (inCode !== undefined && inCode.value === undefined && name !== "configlocation") {
      note(inCode, `${inCode.code} is set to a value that Java computes`, "Write the value out, and generate again.");
      if (key.startsWith("global-config"))
        throw new UnknownValue(`${inCode.code} is set to a value that Java computes`);
    }
    const [first, ...others] = new Set(environments.flatMap((each) => each.get(`${prefix}.${key}`) ?? []));
    if (others.length > 0)
      note(
        application.place,
        `${prefix}.${key} differs between profiles, and "${first}" is taken`,
        "Check that this is right for each.",
      );
    return inCode?.value ?? first;
  }
  const listed = (key: string) =>
    environments.flatMap((each) =>
      [`${prefix}.${key}`, ...(each.keysUnder?.(`${prefix}.${key}`) ?? [])].flatMap(
        (one) => each.get(one)?.match(/[^\s,;]+/g) ?? [],
      ),
    );
  const boots = environments.toReversed().flatMap((each) => {
    try {
      return fromBoot(prefix, each);
    } catch (thrown) {
      note(application.place, `MyBatis's properties are left out: ${messageOf(thrown)}`);
      return [];
    }
  });
  const boot = boots.at(-1);
  if (environments.some((each) => each.get("pagehelper.support-methods-arguments") === "true"))
    notes.add(
      "paging",
      application.place,
      "PageHelper cuts each select whose params have pageNum and pageSize",
      ADVICE.paging,
    );

  const named = get("config-location");
  const [configuration, ...rivals] = sources.configurations.filter(
    ({ file }) => named === undefined || matcherOf(named).test(file),
  );
  for (const rival of rivals)
    note(
      rival,
      `This configuration is not read, as ${configuration?.file} is`,
      "Add the settings that you need to config.ts.",
    );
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

  const stated = get("configuration.map-underscore-to-camel-case");
  const settings: Settings = Object.assign(
    prefix === "mybatis-plus" ? { mapUnderscoreToCamelCase: true } : {},
    config.settings,
    ...boots.map((each) => each.settings),
    stated === "true" || stated === "false" ? { mapUnderscoreToCamelCase: stated === "true" } : {},
  );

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
  const ofEnums = setting("defaultEnumTypeHandler");
  const handlers = [
    ...config.handlers.flatMap(({ attributes: { handler, javaType } }) =>
      handler && javaType
        ? { handler, javaType: config.aliases.get(javaType.toLowerCase()) ?? javaType, place: configuration as Place }
        : [],
    ),
    ...(ofEnums ? [{ handler: ofEnums, javaType: undefined, place: configuration ?? application.place }] : []),
  ];
  return {
    settings,
    allowsCache: setting("cacheEnabled") !== "false",
    storesOrdinals: ({ fullName }) =>
      handlers.some(
        ({ handler, javaType = fullName }) => ORDINAL.test(handler) && javaType.replaceAll("$", ".") === fullName,
      ),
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
    handlers: {
      named: handlers.filter(({ handler }) => !CARRIED.test(handler)),
      isRegistered: ({ fullName }) =>
        registered.some((each) => matcherOf(`${each.replaceAll(".", "/")}**`).test(fullName.replaceAll(".", "/"))),
    },
  };
}
