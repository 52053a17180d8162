// What a name in a Java source stands for.

import { appendTo } from "../../support/lists.js";
import type { Place } from "./notes.js";
import {
  binaryName,
  type Declaration,
  type Field,
  type Member,
  simpleName,
  type TypeName,
  type TypeParameter,
  type Unit,
} from "./syntax/tree.js";

/** A type with its variables filled in. One that is not in the sources has its name as far as the imports tell it. */
export interface Type {
  readonly name: string;
  readonly args: readonly Type[];
  readonly declaration?: Declaration | undefined;
}

export type ClassType = Type & { readonly declaration: Declaration };
type Bindings = ReadonlyMap<string, Type>;

export const OBJECT: Type = { name: "Object", args: [] };
export const isDeclared = (type: Type | undefined): type is ClassType => type?.declaration !== undefined;
export const typeFor = (declaration: Declaration): ClassType => ({ name: declaration.fullName, args: [], declaration });
export const placeOf = ({ unit }: Declaration, { line }: Pick<Member, "line">): Place => ({ file: unit.file, line });

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

export class Classes {
  readonly all: readonly Declaration[];
  readonly #byName = new Map<string, Declaration[]>();
  readonly #parents = new Map<Declaration, Declaration[]>();
  readonly #found = new Map<Declaration, Map<string, Declaration | undefined>>();

  constructor(units: readonly Unit[]) {
    this.all = units.flatMap(({ declarations }) => declarations);
    for (const each of this.all) appendTo(this.#byName, each.fullName, each);
  }

  /** Modules that never meet may use one name. The class that is nearest to `file` is meant. */
  named(fullName: string, file = ""): Declaration | undefined {
    const found = this.#byName.get(fullName) ?? this.#byName.get(fullName.replaceAll("$", "."));
    return found && nearest(found, file);
  }

  /** The class that a name stands for inside `scope`. */
  find(name: string, scope: Declaration): Declaration | undefined {
    const known = this.#found.get(scope) ?? new Map<string, Declaration | undefined>();
    if (!known.has(name)) this.#found.set(scope, known.set(name, this.#find(name, scope)));
    return known.get(name);
  }

  #find(name: string, scope: Declaration): Declaration | undefined {
    const [first = "", ...rest] = name.split(".");
    const start = this.#visible(first, scope);
    if (start === undefined) return this.named(name, scope.unit.file);
    return rest.reduce<Declaration | undefined>((outer, inner) => outer && this.#inner(outer, inner), start);
  }

  #visible(name: string, scope: Declaration): Declaration | undefined {
    for (let each: Declaration | undefined = scope; each; each = each.outer) {
      const found = each.name === name ? each : this.#inner(each, name);
      if (found !== undefined) return found;
    }
    const { imports, packageName, file } = scope.unit;
    const imported = imports.find((each) => simpleName(each) === name);
    if (imported !== undefined) return this.named(imported, file);
    const prefixes = [packageName && `${packageName}.`, ...imports.flatMap((each) => /^(.*)\*$/.exec(each)?.[1] ?? [])];
    return prefixes.map((prefix) => this.named(prefix + name, file)).find(Boolean);
  }

  #inner(outer: Declaration, name: string): Declaration | undefined {
    return this.#lineage(outer)
      .map((each) => this.named(`${each.fullName}.${name}`, each.unit.file))
      .find(Boolean);
  }

  /** It, and all that it inherits from within the sources. */
  #lineage(start: Declaration): Declaration[] {
    const found = new Set([start]);
    for (const each of found) {
      if (!this.#parents.has(each)) {
        // Looking for its parents comes back here.
        this.#parents.set(each, []);
        this.#parents.set(
          each,
          parentsOf(each).flatMap(({ name }) => this.#find(name, each) ?? []),
        );
      }
      for (const parent of this.#parents.get(each) ?? []) found.add(parent);
    }
    return [...found];
  }

  /** The field that a name such as `TABLE` or `Tables.USER` stands for inside `scope`. */
  findField(name: string, scope: Declaration): { field: Field; owner: Declaration } | undefined {
    const { imports, file } = scope.unit;
    const own = simpleName(name);
    const holderOf = (dotted: string) => dotted.slice(0, dotted.lastIndexOf("."));
    const enclosing = (each: Declaration | undefined): Declaration[] => (each ? [each, ...enclosing(each.outer)] : []);
    const imported = [own, "*"].flatMap((last) => imports.filter((each) => simpleName(each) === last));
    const holders =
      own === name
        ? [...enclosing(scope), ...imported.map((each) => this.named(holderOf(each), file))]
        : [this.find(holderOf(name), scope)];
    for (const owner of holders.flatMap((each) => (each ? this.#lineage(each) : []))) {
      const field = owner.fields.find((each) => each.name === own);
      if (field !== undefined) return { field, owner };
    }
    return undefined;
  }

  /** A type as it is written inside `owner`, or inside a method of it that has these `variables`. */
  resolve(written: TypeName, owner: ClassType, variables: readonly TypeParameter[] = []): Type {
    const { declaration, args } = owner;
    const bindings = new Map<string, Type>();
    // A bound may name its own variable.
    const bind = ({ name, bound }: TypeParameter, given?: Type) => {
      bindings.set(name, OBJECT);
      bindings.set(name, given ?? (bound ? this.#resolve(bound, declaration, bindings) : OBJECT));
    };
    for (const [at, each] of declaration.typeParameters.entries()) bind(each, args[at]);
    for (const each of variables) bind(each);
    return this.#resolve(written, declaration, bindings);
  }

  #resolve({ name, args }: TypeName, scope: Declaration, bindings: Bindings): Type {
    const bound = bindings.get(name);
    if (bound !== undefined) return bound;
    const declaration = /^([a-z]+|\[\])$/.test(name) ? undefined : this.find(name, scope);
    return {
      name: declaration?.fullName ?? scope.unit.imports.find((each) => simpleName(each) === name) ?? name,
      args: args.map((each) => this.#resolve(each, scope, bindings)),
      declaration,
    };
  }

  /** It, and then all that it extends or implements, nearest first. */
  ancestry(type: Type): Type[] {
    if (!isDeclared(type)) return [type];
    const found = new Map<string, Type>([[type.name, type]]);
    for (const each of found.values()) {
      for (const written of isDeclared(each) ? parentsOf(each.declaration) : []) {
        const parent = this.resolve(written, each as ClassType);
        if (!found.has(parent.name)) found.set(parent.name, parent);
      }
    }
    return [...found.values()];
  }

  /** The class of a library that it is, or inherits from, by its simple name. */
  library(type: Type, names: RegExp): Type | undefined {
    return this.ancestry(type).find((each) => !isDeclared(each) && names.test(simpleName(each.name)));
  }
}

export function nearest(candidates: readonly Declaration[], file: string): Declaration | undefined {
  return candidates.reduce<Declaration | undefined>(
    (best, each) => (best && sharedLength(best.unit.file, file) >= sharedLength(each.unit.file, file) ? best : each),
    undefined,
  );
}

const parentsOf = ({ superclass, interfaces }: Declaration) => [...(superclass ? [superclass] : []), ...interfaces];

/** As XML names it. */
export function xmlName({ name, declaration }: Type): string {
  return declaration ? binaryName(declaration) : name;
}
