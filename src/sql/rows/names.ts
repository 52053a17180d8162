import { fieldOf, type Shape } from "../../support/shape.js";

export function camelCased(label: string): string {
  const words = label === label.toUpperCase() ? label.toLowerCase() : label;
  return words.replace(/(?<=[^_])_+([^_])/g, (_, letter: string) => letter.toUpperCase());
}

/** The field for a column, as MyBatis finds it: whatever the case, and without underscores if camel-casing. */
export function fieldFor(label: string, shape: Shape, camelCase: boolean): string | undefined {
  if (fieldOf(shape, label) !== undefined) return label;
  const wanted = [label, ...(camelCase ? [label.replaceAll("_", "")] : [])].map((each) => each.toLowerCase());
  return Object.keys(shape.fields ?? {}).find((field) => wanted.includes(field.toLowerCase()));
}
