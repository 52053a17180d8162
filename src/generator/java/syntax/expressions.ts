// Types, expressions and annotations, from the parser's nodes.

import type { SyntaxNode } from "@lezer/common";
import { LITERALS } from "./literals.js";
import type { Annotation, Expression, TypeName } from "./tree.js";

export interface Text {
  of(node: SyntaxNode | null | undefined): string;
  lineOf(node: SyntaxNode): number;
}

const TYPES = ["void", "PrimitiveType", "TypeName", "ScopedTypeName", "GenericType", "ArrayType", "AnnotatedType"];
const OBJECT: TypeName = { name: "java.lang.Object", args: [] };

/** Without comments and punctuation. */
export function partsOf(node: SyntaxNode | null | undefined): SyntaxNode[] {
  const parts: SyntaxNode[] = [];
  for (let child = node?.firstChild; child; child = child.nextSibling)
    if (/^[A-Za-z]/.test(child.name) && !child.name.endsWith("Comment")) parts.push(child);
  return parts;
}

export const typesIn = (node: SyntaxNode | null | undefined): SyntaxNode[] =>
  partsOf(node).filter(({ name }) => TYPES.includes(name) || name === "Wildcard");

/** An array of `type` for each pair of brackets directly in `node`. */
export function withDimensions(type: TypeName, node: SyntaxNode): TypeName {
  return node.getChildren("Dimension").reduce((element): TypeName => ({ name: "[]", args: [element] }), type);
}

export function typeOf(node: SyntaxNode | undefined, text: Text): TypeName {
  const [first, second] = typesIn(node);
  switch (node?.name) {
    case undefined:
      return OBJECT;
    case "Wildcard":
      return node.getChild("super") ? OBJECT : typeOf(first, text);
    case "AnnotatedType":
      return typeOf(first, text);
    case "ArrayType":
      return withDimensions(typeOf(first, text), node);
    case "ScopedTypeName":
      return { name: `${typeOf(first, text).name}.${text.of(second)}`, args: [] };
    case "GenericType":
      return {
        ...typeOf(first, text),
        args: typesIn(node.getChild("TypeArguments")).map((each) => typeOf(each, text)),
      };
    default:
      return { name: text.of(node), args: [] };
  }
}

export const dottedName = (node: SyntaxNode | undefined, text: Text): string =>
  node?.firstChild
    ? partsOf(node)
        .map((part) => dottedName(part, text))
        .join(".")
    : text.of(node);

export function annotationFrom(node: SyntaxNode, text: Text): Annotation {
  const [name, list] = partsOf(node);
  const values = partsOf(list).map((each): [string, Expression] => {
    if (each.name !== "ElementValuePair") return ["value", expressionOf(each, text)];
    return [text.of(each.firstChild), expressionOf(partsOf(each).at(-1), text)];
  });
  return { name: dottedName(name, text), line: text.lineOf(node), values: new Map(values) };
}

export function argumentsIn(node: SyntaxNode, text: Text): Expression[] {
  return partsOf(node.getChild("ArgumentList")).map((each) => expressionOf(each, text));
}

export function expressionOf(node: SyntaxNode | undefined, text: Text): Expression {
  if (node === undefined) return { kind: "other" };
  const literal = LITERALS.get(node.name);
  if (literal !== undefined)
    return { kind: "literal", value: literal(text.of(node)), isFloat: node.name === "FloatingPointLiteral" };
  const parts = partsOf(node);
  const inner = (each: SyntaxNode | undefined) => expressionOf(each, text);
  switch (node.name) {
    case "Identifier":
    case "this":
      return { kind: "name", name: text.of(node) };
    case "FieldAccess": {
      const [holder, field] = [inner(parts[0]), text.of(parts.at(-1))];
      if (holder.kind !== "name") return { kind: "other" };
      return { kind: "name", name: holder.name === "this" ? field : `${holder.name}.${field}` };
    }
    case "ParenthesizedExpression":
    case "CastExpression":
      return inner(parts.at(-1));
    case "ClassLiteral":
      return { kind: "class", type: typeOf(parts[0], text), args: [] };
    case "ObjectCreationExpression":
      if (node.getChild("ClassBody")) return { kind: "other" };
      return { kind: "new", type: typeOf(typesIn(node)[0], text), args: argumentsIn(node, text) };
    case "ElementValueArrayInitializer":
    case "ArrayInitializer":
      return { kind: "list", items: parts.map(inner) };
    case "Annotation":
    case "MarkerAnnotation":
      return { kind: "annotation", annotation: annotationFrom(node, text) };
    case "UnaryExpression":
    case "BinaryExpression": {
      const operator = text.of(parts.find(({ name }) => name.endsWith("Op")));
      return { kind: "operation", operator, operands: parts.filter(({ name }) => !name.endsWith("Op")).map(inner) };
    }
    case "TernaryExpression":
      return { kind: /^(\w+) == null \? null : \1\.trim\(\)$/.test(text.of(node)) ? "trim" : "other" };
    case "MethodInvocation": {
      const target = parts[0]?.name === "MethodName" ? undefined : inner(parts[0]);
      return { kind: "call", target, name: text.of(node.getChild("MethodName")), args: argumentsIn(node, text) };
    }
    default:
      return { kind: "other" };
  }
}
