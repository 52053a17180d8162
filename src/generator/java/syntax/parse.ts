import type { SyntaxNode, Tree } from "@lezer/common";
import { parser } from "@lezer/java";
import {
  annotationFrom,
  argumentsIn,
  dottedName,
  expressionOf,
  partsOf,
  type Text,
  typeOf,
  typesIn,
  withDimensions,
} from "./expressions.js";
import { masked, withBracketsApart } from "./prepare.js";
import {
  DELEGATES,
  type Declaration,
  type Expression,
  type Field,
  type Member,
  type Method,
  type TypeParameter,
  type Unit,
} from "./tree.js";

export interface Parsed {
  /** Absent if a mistake lies outside the bodies of methods. */
  readonly unit: Unit | undefined;
  /** The line of the first mistake. */
  readonly mistake: number | undefined;
}

const KINDS = new Map<string, Declaration["kind"]>([
  ["ClassDeclaration", "class"],
  ["InterfaceDeclaration", "interface"],
  ["EnumDeclaration", "enum"],
  ["RecordDeclaration", "record"],
  ["AnnotationTypeDeclaration", "annotation"],
]);
const BODIES = ["Block", "ConstructorBody"];

/** The line of each offset. */
export function lineFinder(source: string): (offset: number) => number {
  const breaks = Array.from(source.matchAll(/\n/g), ({ index }) => index);
  return (offset) => {
    let [low, high] = [0, breaks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((breaks[middle] as number) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

export function parseJava(given: string, file: string): Parsed {
  const source = withBracketsApart(given);
  const tree = parser.parse(masked(source));
  const lineAt = lineFinder(source);
  const text: Text = {
    of: (node) => (node ? source.slice(node.from, node.to) : ""),
    lineOf: ({ from }) => lineAt(from),
  };
  const mistakes = mistakesIn(tree);
  const grave = mistakes.find((node) => !isInBody(node));
  if (grave !== undefined) return { unit: undefined, mistake: text.lineOf(grave) };

  const nameIn = (node: SyntaxNode | null) =>
    partsOf(node)
      .filter(({ name }) => /Identifier|Asterisk/.test(name))
      .map((part) => dottedName(part, text))
      .join(".");
  const declarations: Declaration[] = [];
  const unit = {
    file,
    packageName: nameIn(tree.topNode.getChild("PackageDeclaration")),
    imports: tree.topNode.getChildren("ImportDeclaration").map(nameIn),
    declarations,
  };
  const declareAll = (nodes: readonly SyntaxNode[], outer: Declaration | undefined) => {
    for (const node of nodes.filter(({ name }) => KINDS.has(name))) {
      const declaration = declarationOf(node, unit, outer, text);
      declarations.push(declaration);
      declareAll(membersOf(node), declaration);
    }
  };
  declareAll(partsOf(tree.topNode), undefined);
  return { unit, mistake: mistakes[0] && text.lineOf(mistakes[0]) };
}

function mistakesIn(tree: Tree): SyntaxNode[] {
  const found: SyntaxNode[] = [];
  for (const cursor = tree.cursor(); cursor.next(); ) {
    // The grammar takes statements at the top of a file, and Java does not.
    const isStray = cursor.name.endsWith("Statement") && cursor.node.parent?.type.isTop;
    if (cursor.type.isError || isStray) found.push(cursor.node);
  }
  return found;
}

function isInBody(node: SyntaxNode): boolean {
  for (let above = node.parent; above; above = above.parent)
    if ([...BODIES, "SwitchBlock"].includes(above.name) && above.lastChild?.name === "}") return true;
  return false;
}

function membersOf(node: SyntaxNode): SyntaxNode[] {
  return partsOf(node.lastChild).flatMap((each) => (each.name === "EnumBodyDeclarations" ? partsOf(each) : each));
}

function docBefore(node: SyntaxNode, text: Text): string | undefined {
  const isDoc = (each: SyntaxNode) => text.of(each).startsWith("/**");
  for (let before = node.prevSibling; before?.name.endsWith("Comment"); before = before.prevSibling)
    if (isDoc(before)) return text.of(before);
  const afterAnnotations = node.getChild("Modifiers")?.getChildren("BlockComment") ?? [];
  return text.of([...afterAnnotations, ...node.getChildren("BlockComment")].find(isDoc)) || undefined;
}

function memberOf(node: SyntaxNode, text: Text, named = node): Member {
  const modifiers = partsOf(node.getChild("Modifiers"));
  const isAnnotation = ({ name }: SyntaxNode) => name.endsWith("Annotation");
  const definition = named.getChild("Definition") ?? named.getChild("Identifier") ?? named;
  return {
    name: text.of(definition),
    line: text.lineOf(definition),
    modifiers: modifiers.filter((each) => !isAnnotation(each)).map(({ name }) => name),
    annotations: [...modifiers, ...partsOf(node)].filter(isAnnotation).map((each) => annotationFrom(each, text)),
    doc: docBefore(node, text),
  };
}

/** Those of a field's declaration, a parameter or a record's component. */
function variablesOf(node: SyntaxNode, text: Text): Field[] {
  const declared = typeOf(typesIn(node)[0], text);
  const type = node.name === "SpreadParameter" ? { name: "[]", args: [declared] } : declared;
  const declarators = node.getChildren("VariableDeclarator");
  return (declarators.length > 0 ? declarators : [node]).map((each) => ({
    ...memberOf(node, text, each),
    type: withDimensions(type, each),
    initial: each.getChild("AssignOp") ? expressionOf(partsOf(each).at(-1), text) : undefined,
  }));
}

function typeParametersOf(node: SyntaxNode, text: Text): TypeParameter[] {
  return partsOf(node.getChild("TypeParameters")).map((each) => {
    const [bound] = typesIn(each.getChild("TypeBound"));
    return { name: text.of(each.getChild("Definition")), bound: bound && typeOf(bound, text) };
  });
}

/** With `isSetUp`, as for a constructor, only what is sure to be assigned keeps its value. */
function assignmentsIn(body: SyntaxNode, text: Text, isSetUp: boolean): Map<string, Expression> {
  const assigned = new Map<string, Expression>();
  const assign = (name: string, value: Expression, at: SyntaxNode) =>
    assigned.set(name, !isSetUp || at.parent?.parent?.from === body.from ? value : { kind: "other" });
  for (const cursor = body.cursor(); cursor.next() && cursor.from < body.to; ) {
    if (cursor.name === "AssignmentExpression") {
      const [left, operator, right] = partsOf(cursor.node);
      const target = expressionOf(left, text);
      if (target.kind === "name")
        assign(target.name, text.of(operator) === "=" ? expressionOf(right, text) : { kind: "other" }, cursor.node);
    } else if (isSetUp && cursor.name === "MethodInvocation") {
      const [, first = "", rest] = /^(?:this\s*\.\s*)?set([A-Z])(\w*)\s*\(/.exec(text.of(cursor.node)) ?? [];
      if (rest !== undefined)
        assign(first.toLowerCase() + rest, argumentsIn(cursor.node, text)[0] ?? { kind: "other" }, cursor.node);
    } else if (cursor.name === "ExplicitConstructorInvocation" && argumentsIn(cursor.node, text).length > 0)
      assigned.set(DELEGATES, { kind: "other" });
  }
  return assigned;
}

const NOTHING_ASSIGNED = new Map<string, Expression>();

function methodOf(node: SyntaxNode, text: Text): Method {
  const member = memberOf(node, text);
  const body = partsOf(node).find(({ name }) => BODIES.includes(name));
  // Only accessors and constructors say anything about data.
  const matters = body !== undefined && (body.name === "ConstructorBody" || /^(get|is|set)/.test(member.name));
  const [only, second] = matters ? partsOf(body) : [];
  const [type] = typesIn(node);
  return {
    ...member,
    type: type ? withDimensions(typeOf(type, text), node) : { name: "void", args: [] },
    typeParameters: typeParametersOf(node, text),
    parameters: partsOf(node.getChild("FormalParameters"))
      .filter(({ name }) => name !== "ReceiverParameter")
      .flatMap((each) => variablesOf(each, text)),
    hasBody: body !== undefined,
    returned: only?.name === "ReturnStatement" && !second ? expressionOf(partsOf(only)[1], text) : undefined,
    assigned: matters ? assignmentsIn(body, text, body.name === "ConstructorBody") : NOTHING_ASSIGNED,
  };
}

function declarationOf(node: SyntaxNode, unit: Unit, outer: Declaration | undefined, text: Text): Declaration {
  const member = memberOf(node, text);
  const members = [...partsOf(node.getChild("RecordHeader")), ...membersOf(node)];
  const all = (...names: string[]) => members.filter(({ name }) => names.includes(name));
  const [superclass] = typesIn(node.getChild("Superclass"));
  const interfaces = node.getChild("SuperInterfaces") ?? node.getChild("ExtendsInterfaces");
  return {
    ...member,
    kind: KINDS.get(node.name) as Declaration["kind"],
    fullName: [outer?.fullName ?? unit.packageName, member.name].filter(Boolean).join("."),
    unit,
    outer,
    typeParameters: typeParametersOf(node, text),
    superclass: superclass && typeOf(superclass, text),
    interfaces: typesIn(interfaces?.getChild("InterfaceTypeList")).map((each) => typeOf(each, text)),
    fields: all("FieldDeclaration", "ConstantDeclaration", "RecordComponent").flatMap((each) =>
      variablesOf(each, text),
    ),
    methods: all("MethodDeclaration").map((each) => methodOf(each, text)),
    constructors: all("ConstructorDeclaration").map((each) => methodOf(each, text)),
    initialized: new Map(all("Block").flatMap((each) => [...assignmentsIn(each, text, true)])),
    constants: all("EnumConstant").map((each) => ({ ...memberOf(each, text), args: argumentsIn(each, text) })),
  };
}
