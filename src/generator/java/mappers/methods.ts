// Where each method of a mapper interface gets its statement from.

import type { Element } from "../../../sql/dynamic/xml/parse.js";
import { type Classes, type ClassType, isDeclared, placeOf, xmlName } from "../classes.js";
import { UnknownValue } from "../constants.js";
import { ADVICE, type Note, type Notes } from "../notes.js";
import { annotatedElements, interfaceElements, VERBS } from "../statements/annotated.js";
import type { StatementPool } from "../statements/pool.js";
import { type Signature, signaturesOf } from "../statements/signatures.js";
import { annotationOf, type Declaration, type Method, simpleName } from "../syntax/tree.js";

export interface Planned {
  readonly name: string;
  readonly signature: Signature;
  /** The full id of its statement, if it has one. */
  readonly id: string | undefined;
  /** Why a call fails. */
  readonly refusal: string | undefined;
  /** If it has no statement to tell. */
  readonly writes: boolean;
}

const isResultMap = ({ name }: Element) => name === "resultMap";
const BASE_MAPPER = /^\w*BaseMapper$/;
const verbOf = (method: Method, ending: string) =>
  VERBS.find((verb) =>
    method.annotations.some(({ name }) => new RegExp(`(^|\\.)${verb}${ending}(\\.List)?$`).test(name)),
  );

/** MyBatis-Plus's `BaseMapper` among what it extends, with its entity. */
export function baseMapperOf(mapper: ClassType, classes: Classes) {
  const found = classes.library(mapper, BASE_MAPPER);
  return found && !found.name.startsWith("tk.") ? found : undefined;
}

export function isMapper(mapper: ClassType, namespaces: ReadonlySet<string>, classes: Classes): boolean {
  const { kind, typeParameters, unit } = mapper.declaration;
  if (kind !== "interface") return false;
  if (namespaces.has(xmlName(mapper))) return true;
  const isMarked =
    annotationOf(mapper.declaration, "Mapper") &&
    unit.imports.some((each) => each.startsWith("org.apache.ibatis.annotations."));
  const hasStatements = (each: ClassType) =>
    namespaces.has(xmlName(each)) ||
    (each.declaration.methods.some((method) => verbOf(method, "(Provider)?")) && speaksOfMyBatis(each.declaration));
  const inherits = classes.ancestry(mapper).filter(isDeclared).some(hasStatements);
  return typeParameters.length === 0 && Boolean(isMarked || inherits || baseMapperOf(mapper, classes));
}

const speaksOfMyBatis = ({ unit, methods }: Declaration) =>
  [...unit.imports, ...methods.flatMap(({ annotations }) => annotations.map(({ name }) => name))].some((each) =>
    each.startsWith("org.apache.ibatis."),
  );

/** Adds to the pool the statements that the interface has in annotations. `reserved` are the names that it inherits from a library. */
export function planMethods(
  mapper: ClassType,
  reserved: readonly string[],
  pool: StatementPool,
  classes: Classes,
  notes: Notes,
): Planned[] {
  const namespace = xmlName(mapper);
  const namespaces = classes.ancestry(mapper).filter(isDeclared).map(xmlName);
  const all = signaturesOf(mapper, classes);
  const taken = new Set<string>();
  const noter =
    ({ owner, method }: Signature) =>
    (kind: Note["kind"], what: string, advice: string) =>
      notes.add(kind, placeOf(owner.declaration, method), `${owner.declaration.name}.${method.name} ${what}`, advice);

  function nameFor(signature: Signature): string {
    const { name } = signature.method;
    const isFree = (each: string) =>
      !taken.has(each) &&
      each !== "then" &&
      (each === name ||
        (!all.some(({ method }) => method.name === each) &&
          namespaces.every((one) => pool.inXml(`${one}.${each}`).length === 0)));
    let found = [name, ...(signature.kind === "page" ? [`${name}Page`] : [])].find(isFree);
    for (let number = 2; found === undefined; number++) found = [`${name}${number}`].find(isFree);
    if (found !== name)
      noter(signature)(
        "overload",
        `is called ${found} here`,
        "An object has one method of a name, and none named `then`. Call it by its new name.",
      );
    taken.add(found);
    return found;
  }

  /** The id of its statement, which is copied if the method has a new name. */
  function statementFor(original: string, name: string, annotated: readonly Element[]): string | undefined {
    const holder = namespaces.find((each) => pool.inXml(`${each}.${original}`).length > 0);
    if (holder !== namespace && annotated.length > 0) {
      pool.add(namespace, annotated);
      return `${namespace}.${name}`;
    }
    if (holder === undefined) return undefined;
    const copies = name === original ? [] : pool.inXml(`${holder}.${original}`);
    pool.add(
      holder,
      copies.map((each) => ({ ...each, attributes: { ...each.attributes, id: name } })),
    );
    return `${holder}.${name}`;
  }

  function plan(signature: Signature): Planned {
    const { method, parameters, fault, row } = signature;
    const note = noter(signature);
    const name = nameFor(signature);
    const verb = verbOf(method, "(Provider)?");
    const writes = verb === undefined ? row === undefined : verb !== "Select";
    const refused = (refusal: string, id?: string) => ({ name, signature, id, refusal, writes });
    if (method.hasBody) return refused(note("defaultMethod", "is a default method", ADVICE.defaultMethod));
    try {
      // An overload with no annotation runs the statement of the one that has it.
      const annotated =
        [signature, ...all].find((each) => each.method.name === method.name && verbOf(each.method, "")) ?? signature;
      const own = annotatedElements(verbOf(method, "Provider") ? signature : annotated, name, classes);
      // Other methods may use its result map, whatever becomes of it.
      pool.add(namespace, own.filter(isResultMap));
      if (verbOf(method, "Provider")) return refused(note("provider", "gets its SQL from a provider", ADVICE.provider));
      if (annotationOf(method, "Lang"))
        return refused(note("statement", "is in a language of its own", ADVICE.statement));
      if (fault !== undefined) throw new UnknownValue(fault);
      const id = statementFor(
        method.name,
        name,
        own.filter((each) => !isResultMap(each)),
      );
      if (id === undefined) return refused(note("statement", "has no statement", ADVICE.statement));
      if (parameters.some(({ role }) => role === "wrapper"))
        return refused(note("wrapper", "takes a Wrapper", ADVICE.wrapper), id);
      if (annotationOf(method, "MapKey"))
        note("statement", "gives a list in place of a Map", "Key the list yourself, or call session.selectMap.");
      return { name, signature, id, refusal: undefined, writes };
    } catch (thrown) {
      if (!(thrown instanceof UnknownValue)) throw thrown;
      return refused(note("statement", `cannot be read: ${thrown.message}`, ADVICE.statement));
    }
  }

  const { declaration } = mapper;
  const noteOwn = (what: string, advice: string) =>
    notes.add("statement", placeOf(declaration, declaration), `${declaration.name} ${what}`, advice);
  try {
    pool.add(namespace, interfaceElements(declaration, classes));
  } catch (thrown) {
    if (!(thrown instanceof UnknownValue)) throw thrown;
    noteOwn(`has an annotation that cannot be read: ${thrown.message}`, "Write what it says in the extension file.");
  }
  for (const { name } of classes.ancestry(mapper).filter((each) => !isDeclared(each)))
    if (name !== baseMapperOf(mapper, classes)?.name && !/^(Serializable|Cloneable)$/.test(simpleName(name)))
      noteOwn(
        `inherits from ${name}, whose source is not here`,
        "Write the methods that you use in the extension file.",
      );

  const rank = (signature: Signature) => Number(signature.kind === "page");
  const onlyRepeats = ({ method }: Signature) =>
    reserved.includes(method.name) &&
    !verbOf(method, "(Provider)?") &&
    namespaces.every((each) => pool.inXml(`${each}.${method.name}`).length === 0);
  const abstract = all.filter((each) => !each.method.hasBody && !onlyRepeats(each));
  // Of two overloads, the one that gives a page takes the longer name.
  const planned = new Map(abstract.toSorted((a, b) => rank(a) - rank(b)).map((each) => [each, plan(each)]));
  for (const each of all.filter(({ method }) => method.hasBody)) {
    const isOverload = taken.has(each.method.name) || reserved.includes(each.method.name);
    if (isOverload) noter(each)("defaultMethod", "is a default method", ADVICE.defaultMethod);
    else planned.set(each, plan(each));
  }
  return all.flatMap((each) => planned.get(each) ?? []);
}
