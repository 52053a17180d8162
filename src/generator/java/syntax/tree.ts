// What is kept of a Java source file: its declarations, with names as they were written.

export interface TypeName {
  /** Such as "int", "List" or "java.util.Map.Entry". An array is "[]" of its element. */
  readonly name: string;
  readonly args: readonly TypeName[];
}

export type Constant = string | number | bigint | boolean | null;

export type Expression =
  | { readonly kind: "literal"; readonly value: Constant; readonly isFloat?: boolean }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "class" | "new"; readonly type: TypeName; readonly args: readonly Expression[] }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | { readonly kind: "annotation"; readonly annotation: Annotation }
  | { readonly kind: "operation"; readonly operator: string; readonly operands: readonly Expression[] }
  | {
      readonly kind: "call";
      readonly target: Expression | undefined;
      readonly name: string;
      readonly args: readonly Expression[];
    }
  /** `text == null ? null : text.trim()`, which MyBatis Generator has in every setter. */
  | { readonly kind: "trim" }
  | { readonly kind: "other" };

export interface Annotation {
  readonly name: string;
  readonly line: number;
  /** A lone value is under "value". */
  readonly values: ReadonlyMap<string, Expression>;
}

export interface Member {
  readonly name: string;
  readonly line: number;
  readonly modifiers: readonly string[];
  readonly annotations: readonly Annotation[];
  /** The Javadoc comment, with its marks. */
  readonly doc: string | undefined;
}

export interface Field extends Member {
  readonly type: TypeName;
  readonly initial?: Expression | undefined;
}

export interface TypeParameter {
  readonly name: string;
  readonly bound: TypeName | undefined;
}

/** A method, or a constructor, whose type is void. */
export interface Method extends Field {
  readonly typeParameters: readonly TypeParameter[];
  readonly parameters: readonly Field[];
  readonly hasBody: boolean;
  /** What it returns, if its body is that one statement. */
  readonly returned: Expression | undefined;
  /** What its body assigns to plain names and to fields of `this`. In a constructor, a setter counts, and what is under a condition is "other". */
  readonly assigned: ReadonlyMap<string, Expression>;
}

export interface EnumConstant extends Member {
  readonly args: readonly Expression[];
}

export interface Declaration extends Member {
  readonly kind: "class" | "interface" | "enum" | "record" | "annotation";
  /** With dots before inner classes too. */
  readonly fullName: string;
  readonly unit: Unit;
  readonly outer: Declaration | undefined;
  readonly typeParameters: readonly TypeParameter[];
  readonly superclass: TypeName | undefined;
  readonly interfaces: readonly TypeName[];
  /** A record's components too. */
  readonly fields: readonly Field[];
  readonly methods: readonly Method[];
  readonly constructors: readonly Method[];
  /** What its blocks outside any method assign. */
  readonly initialized: ReadonlyMap<string, Expression>;
  readonly constants: readonly EnumConstant[];
}

export interface Unit {
  /** Relative to the project, with forward slashes. */
  readonly file: string;
  readonly packageName: string;
  /** Static ones too. One on demand ends in ".*". */
  readonly imports: readonly string[];
  /** Inner ones too. */
  readonly declarations: readonly Declaration[];
}

export const simpleName = (name: string): string => name.slice(name.lastIndexOf(".") + 1);

/** The name that the JVM knows it by, and so MyBatis. */
export function binaryName({ outer, name, fullName }: Declaration): string {
  return outer === undefined ? fullName : `${binaryName(outer)}$${name}`;
}

export function annotationOf({ annotations }: Pick<Member, "annotations">, name: string): Annotation | undefined {
  return annotations.find((each) => simpleName(each.name) === name);
}

/** Among what a constructor assigns, if it passes values on to another. */
export const DELEGATES = "this(...)";
