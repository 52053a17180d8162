// The statements of a project: those of its XML, and those that are written here for its annotations.

import { link } from "../../../mybatis/link.js";
import type { XmlStatement } from "../../../mybatis/statement.js";
import { MAPPER } from "../../../mybatis/xml/grammar.js";
import type { Source } from "../../../mybatis/xml/source.js";
import { type Finding, Findings } from "../../../sql/dynamic/xml/findings.js";
import { checkGrammar } from "../../../sql/dynamic/xml/grammar.js";
import { childrenOf, type Element } from "../../../sql/dynamic/xml/parse.js";
import type { Context } from "../../../sql/statements/program.js";
import { appendTo } from "../../../support/lists.js";
import { type GeneratedFile, rewrittenXml } from "../../files.js";
import { ADVICE, type Notes } from "../notes.js";
import { builderAt, xmlOf } from "./elements.js";
import { JSON_HANDLER } from "./plus-table.js";

export interface XmlFile {
  readonly root: Element;
  /** Absent once it differs from `root`. */
  readonly text: string | undefined;
}

const STATEMENTS = ["select", "insert", "update", "delete"];
const namespaceOf = ({ attributes }: Element) => attributes.namespace ?? "";
const reasonIn = ({ message }: Finding) => message.replace(/^.*?:\d+:\d+: /, "").replace(/\.$/, "");

export class StatementPool {
  readonly #files: XmlFile[];
  readonly #added = new Map<string, Element[]>();
  readonly #byId = new Map<string, Element[]>();
  /** Why a statement was left out, by its id. */
  readonly dropped = new Map<string, string>();

  constructor(
    files: readonly XmlFile[],
    private readonly notes: Notes,
  ) {
    this.#files = [...files];
    for (const { root } of files)
      for (const each of childrenOf(root, ...STATEMENTS))
        appendTo(this.#byId, this.#idOf(each, namespaceOf(root)), each);
  }

  #idOf({ attributes: { id = "" } }: Element, namespace: string): string {
    return id.startsWith(`${namespace}.`) ? id : `${namespace}.${id}`;
  }

  get namespaces(): Set<string> {
    return new Set(this.#files.map(({ root }) => namespaceOf(root)));
  }

  /** The elements of the project's XML with this id: one, or one for each database. */
  inXml(id: string): readonly Element[] {
    return this.#byId.get(id) ?? [];
  }

  add(namespace: string, elements: readonly Element[]): void {
    for (const each of elements) appendTo(this.#added, namespace, each);
  }

  #addedRoots(): Element[] {
    return Array.from(this.#added, ([namespace, elements]) =>
      builderAt({ file: `<${namespace}>`, line: 1 })("mapper", { namespace }, ...elements),
    );
  }

  get roots(): Element[] {
    return [...this.#files.map(({ root }) => root), ...this.#addedRoots()];
  }

  /** Compiles them. An element with a mistake is noted and left out, and then so is whatever needed it. */
  link(source: Omit<Source, "mappers">, context: Context): ReadonlyMap<string, XmlStatement> {
    for (;;) {
      const findings = new Findings();
      const mappers = this.roots.flatMap((root) => checkGrammar(root, findings, MAPPER) ?? []);
      const linked =
        findings.problems.length > 0 ? undefined : link([{ ...source, mappers }], context, (value) => value ?? null);
      const problems = linked?.problems ?? findings.problems;
      if (linked !== undefined && problems.length === 0) {
        for (const each of linked.warnings) this.#noteUnrunnable(each);
        return linked.statements;
      }
      const culprits = new Map(problems.map((each) => [this.#culpritOf(each), each]));
      const unexplained = culprits.get(undefined);
      if (unexplained !== undefined) throw new Error(unexplained.message);
      this.#drop(culprits);
    }
  }

  #noteUnrunnable(warning: Finding): void {
    const [, reason] = /^(.*?)\.? A call that reaches it will fail$/s.exec(reasonIn(warning)) ?? [];
    const handler = /^the type handler "([^"]+)"/.exec(reason ?? "")?.[1];
    if (handler !== undefined && !JSON_HANDLER.test(handler))
      this.notes.add("typeHandler", warning, `The type handler ${handler} is used`, ADVICE.typeHandler);
    else if (reason !== undefined && handler === undefined)
      this.notes.add(
        "statement",
        warning,
        `A part of a statement cannot run: ${reason}`,
        "Supply what it calls in `functions`, in config.ts, or write the statement in the extension file.",
      );
  }

  /** The child of a root that a problem lies in, or the root. */
  #culpritOf({ file, line, column }: Finding): Element | undefined {
    const isBefore = (each: Element) => each.line < line || (each.line === line && each.column <= column);
    const root = this.#files.find((each) => each.root.file === file)?.root;
    if (root !== undefined) return childrenOf(root).findLast(isBefore) ?? root;
    return [...this.#added.values()].flat().findLast((each) => each.file === file && each.line === line);
  }

  #drop(culprits: ReadonlyMap<Element | undefined, Finding>): void {
    const keeps = (namespace: string) => (each: Element) => {
      const problem = culprits.get(each);
      if (problem === undefined) return true;
      const message = `<${[each.name, each.attributes.id].filter(Boolean).join(" ")}> is left out: ${reasonIn(problem)}`;
      const reason = this.notes.add(
        "statement",
        problem,
        message,
        "Correct it in the project and generate again, or write the statement in the extension file.",
      );
      this.dropped.set(this.#idOf(each, namespace), reason);
      return false;
    };
    for (const [namespace, elements] of this.#added) this.#added.set(namespace, elements.filter(keeps(namespace)));
    const files = this.#files.splice(0).filter(({ root }) => keeps("")(root));
    for (const file of files) {
      const children = childrenOf(file.root).filter(keeps(namespaceOf(file.root)));
      const isWhole = children.length === childrenOf(file.root).length;
      this.#files.push(isWhole ? file : { root: { ...file.root, children }, text: undefined });
    }
  }

  /** A copy of each file of the project, and one more for each namespace that has statements from Java. */
  files(): GeneratedFile[] {
    const taken = new Set<string>();
    const file = (root: Element, ending: string, text = `${xmlOf(root)}\n`) => {
      const stem =
        namespaceOf(root)
          .replace(/[^\p{L}\p{N}._-]|^\./gu, "_")
          .slice(-70) + ending;
      let name = stem;
      for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${stem}-${number}`;
      taken.add(name.toLowerCase());
      return rewrittenXml(`xml/${name}.xml`, text);
    };
    return [
      ...this.#files.map(({ root, text }) => file(root, "", text)),
      ...this.#addedRoots().map((root) => file(root, ".java")),
    ];
  }
}
