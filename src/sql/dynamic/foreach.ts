import { opensFilter } from "../text/mistakes.js";
import { entriesOf, isList, isMap, JavaError, sortOfValue } from "./expressions/java.js";
import { expression, failure, type Scope, wayToItems } from "./scope.js";
import type { State, Write } from "./state.js";
import type { Element } from "./xml/parse.js";

export interface Nested {
  /** Compiles the children of the element in another scope. */
  body(scope: Scope): Write;
  /** Compiles an attribute that is SQL, and may hold a `#{}`. */
  text(text: string): Write;
  /** Reserves a slot. */
  slot(): number;
}

/** `<foreach>`. Its names are scoped lexically: they hide others inside it, and leave them as they were. */
export function compileForeach(element: Element, scope: Scope, nested: Nested): Write {
  const { collection = "", item, index, open, close, separator, nullable } = element.attributes;
  const evaluate = expression(collection, element, scope);
  const mayBeNull = nullable === undefined ? scope.dialect.nullableOnForEach : nullable === "true";
  const [itemSlot, indexSlot] = [item, index].map((name) => scope.slots.get(name ?? "") ?? nested.slot()) as [
    number,
    number,
  ];
  const [ownItem, ownIndex] = [nested.slot(), nested.slot()];
  const loops = new Map(scope.loops).set(index ?? "", ownIndex).set(item ?? "", ownItem);
  const items = new Map(scope.items).set(index ?? "", undefined).set(item ?? "", wayToItems(collection, scope));
  const body = nested.body({ ...scope, loops, items, conditional: true });
  const [before, after] = [open, close].map((text) => (text === undefined ? undefined : nested.text(text)));
  const between = separator === undefined ? "" : scope.glue + separator;
  const filters = opensFilter(open);

  function turn(state: State, key: unknown, value: unknown, start: number): void {
    const { variables, written } = state;
    variables[indexSlot] = variables[ownIndex] = key;
    variables[itemSlot] = variables[ownItem] = value ?? null;
    // An item that writes nothing gets no separator.
    if (written !== start) state.separator = between;
    body(state);
    if (written !== start) state.separator = "";
  }

  return (state) => {
    const source = evaluate(state);
    const list = isList(source) ? (Array.isArray(source) ? source : [...source]) : undefined;
    const entries = list === undefined && isMap(source) ? entriesOf(source) : undefined;
    if (list === undefined && entries === undefined && !(source === null && mayBeNull)) {
      const advice = source === null ? '. Pass a list, or set nullable="true"' : "";
      throw failure(
        new JavaError(`it is ${sortOfValue(source)}, not a list or a map${advice}`),
        element,
        `<foreach collection="${collection}">`,
        collection,
      );
    }
    if (!(list ?? entries)?.length) {
      state.unfiltered ||= filters;
      return;
    }
    const { variables } = state;
    const hiddenItem = variables[itemSlot];
    const hiddenIndex = variables[indexSlot];
    before?.(state);
    const start = state.written;
    if (list !== undefined) for (let at = 0; at < list.length; at++) turn(state, at, list[at], start);
    else for (const [key, value] of entries ?? []) turn(state, key, value, start);
    after?.(state);
    variables[itemSlot] = hiddenItem;
    variables[indexSlot] = hiddenIndex;
  };
}
