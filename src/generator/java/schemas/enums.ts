import { block, key, literal } from "../../code.js";
import { type Classes, type ClassType, placeOf } from "../classes.js";
import { constantOf, UnknownValue } from "../constants.js";
import type { Notes } from "../notes.js";
import { annotationOf } from "../syntax/tree.js";
import { constructorArgumentsOf } from "./properties.js";

/** The field whose value MyBatis-Plus stores in place of the name. `null` if there is one, but we cannot tell which. */
function storedField(type: ClassType, classes: Classes): string | null | undefined {
  const { fields, methods } = type.declaration;
  const marked = fields.find((each) => annotationOf(each, "EnumValue"));
  if (marked !== undefined || !classes.library(type, /^IEnum$/)) return marked?.name;
  const getter = methods.find(({ name }) => name === "getValue");
  if (getter === undefined) return "value";
  return getter.returned?.kind === "name" ? getter.returned.name : null;
}

/** A `z.enum` of the values that are stored: the names, or else the codes or ordinals under the names. */
export function enumSchema(type: ClassType, byOrdinal: boolean, classes: Classes, notes: Notes): string | undefined {
  const { declaration } = type;
  const { constants } = declaration;
  const field = storedField(type, classes);
  if (field === undefined && !byOrdinal) return `z.enum([${constants.map(({ name }) => literal(name)).join(", ")}])`;
  const position = constructorArgumentsOf(type)?.indexOf(field ?? "") ?? -1;
  try {
    const entries = constants.map(({ name, args }, ordinal) => {
      const argument = args[position];
      const value = field === undefined ? ordinal : argument && constantOf(argument, declaration, classes);
      if (typeof value !== "string" && typeof value !== "number") throw new UnknownValue();
      return `${key(name)}: ${typeof value === "string" ? literal(value) : value}`;
    });
    return `z.enum(${block(entries)})`;
  } catch (thrown) {
    if (!(thrown instanceof UnknownValue)) throw thrown;
    const message = `The stored values of the enum ${declaration.name} cannot be read from its source`;
    notes.add("type", placeOf(declaration, declaration), message, "Pass and expect the values that its column holds.");
    return undefined;
  }
}
