import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Problem } from "../descriptors/errors.js";
import { pathOf } from "../support/globs.js";
import { activation, activeProfiles, entriesIn } from "./activation.js";
import { PropertyFiles } from "./files.js";
import { imported } from "./imports.js";
import { type Layers, layersOf } from "./layers.js";
import { type EnvironmentOptions, givenSource } from "./options.js";
import { matchesProfiles, profilesIn } from "./profiles.js";
import { keyedSource, type Source, variableSource } from "./sources.js";
import { treeOf } from "./tree.js";

export async function loadEnvironment(options: EnvironmentOptions, problems: Problem[]): Promise<Layers> {
  const folder = resolve(pathOf(options.configDir ?? "."));
  const files = new PropertyFiles(problems);
  const warnings = new Set<string>();
  const present = await files.namesIn(folder, options.configDir !== undefined);
  const strong = [givenSource(options.properties), variableSource(options.env ?? process.env)];
  strong.push(...(await files.documents(join(folder, ".env"))));
  const base = await files.named(folder, "application");

  /** Without `profiles`, only the documents that are under none. */
  async function counting(documents: readonly Source[], profiles: readonly string[] | undefined): Promise<Source[]> {
    const applies = (source: Source) => {
      const expression = strong.includes(source) ? undefined : activation(source);
      const matches =
        expression === undefined || profiles === undefined ? undefined : matchesProfiles(expression, profiles);
      if (matches?.isErr()) files.refuse(source.origin(), `its on-profile expression is invalid: ${matches.error}`);
      return expression === undefined || (matches?.unwrapOr(false) ?? false);
    };
    const seen = new Set(documents.filter(applies));
    const known = layersOf([...new Set([...strong, ...seen]), javaFolders()], [], { warnings });
    async function importsOf(source: Source): Promise<Source[]> {
      const found: Source[] = [];
      for (const location of entriesIn(source, "config.import", known, problems).reverse()) {
        for (const each of await imported(location, source.file, profiles ?? [], { files, folder, warnings })) {
          if (seen.has(each) || !applies(each)) continue;
          seen.add(each);
          found.push(...(await importsOf(each)), each);
        }
      }
      return found;
    }
    // What a variable imports is still weaker than the variables.
    const sources = [...strong];
    for (const source of [...strong, ...seen])
      sources.push(...(await importsOf(source)), ...(strong.includes(source) ? [] : [source]));
    return sources;
  }

  const early = layersOf(await counting(base, undefined), [], { warnings });
  const profiles = activeProfiles(early, options.profiles, problems);
  // Before Spring Boot 2.4, a profile's own file or document could include further profiles.
  for (;;) {
    const specific: Source[] = [];
    for (const profile of profiles.toReversed())
      specific.push(...(await files.named(folder, `application-${profile}`)));
    const sources = await counting([...specific, ...base], profiles);
    const filed = [
      ...[...present].flatMap((name) => /^application-(.+)\.\w+$/.exec(name)?.[1] ?? []),
      ...base.flatMap((document) => profilesIn(activation(document) ?? "")),
    ];
    const layers = layersOf(sources, profiles, { filed, folder, warnings });
    const included = sources.flatMap((source) =>
      entriesIn(source, "profiles.include", layers, problems).flatMap((entry) => entry.split(/\s+/)),
    );
    const more = new Set(included.filter((profile) => !profiles.includes(profile)));
    if (more.size === 0) return layers;
    profiles.push(...more);
  }
}

/** The system properties that Spring files name in their imports. */
function javaFolders(): Source {
  return keyedSource(treeOf({ "user.home": homedir(), "user.dir": process.cwd() }), "the system");
}
