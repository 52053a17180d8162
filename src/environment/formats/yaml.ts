import type { Event, MappingEvent, ScalarEvent, SequenceEvent, YAMLException } from "js-yaml";
import { type Branch, listOf, MAX_DEPTH, mappingOf, type Tree, tooDeep } from "../tree.js";
import { lineAt, notAMapping, repeatedKey } from "./mistakes.js";

/** What all the aliases of a file may stand for: their characters, and 8 for each key and item. */
const MAX_ALIASED = 2 ** 23;
const STANDARD_TAG =
  /^!(|!(str|int|float|bool|null|timestamp|binary|map|seq|set|omap|pairs|merge))$|^!<tag:yaml.org,2002:/;

/** A node as a tree, with what it costs to spell it out. */
interface Read {
  readonly tree: Tree | undefined;
  readonly size: number;
  readonly kind: "scalar" | "list" | "mapping";
}

/** From the parser's events, since those keep a number as it was written, and take little memory. */
export async function parseYaml(text: string): Promise<Branch[]> {
  const { parseEvents, getScalarValue, EVENT_ID, SCALAR_STYLE } = await import("js-yaml");
  const invalid = (line: number, reason: string) => new Error(`it is not valid YAML at line ${line} (${reason})`);
  let events: Event[];
  try {
    events = parseEvents(text, { maxDepth: 2 * MAX_DEPTH }).reverse();
  } catch (cause) {
    const { reason = "", mark } = cause as Partial<YAMLException>;
    if (/nesting/.test(reason)) throw tooDeep();
    // Some reasons end with a piece of the text.
    throw invalid((mark?.line ?? 0) + 1, reason.replace(/\s*(["]|: ).*/s, ""));
  }
  const anchors = new Map<string, Read | "open">();
  let aliased = 0;
  let offset = 0;
  const ends = () => events.at(-1)?.type === EVENT_ID.POP && events.pop() !== undefined;
  const isPlain = (event?: Event) =>
    event?.type === EVENT_ID.SCALAR && event.style === SCALAR_STYLE.PLAIN && event.tagStart < 0;

  function node(isKey = false): Read {
    const event = events.pop() as Event;
    if (event.type === EVENT_ID.ALIAS) return alias(text.slice(event.anchorStart, event.anchorEnd), event.anchorStart);
    const { anchorStart, anchorEnd, tagStart, tagEnd } = event as ScalarEvent | SequenceEvent | MappingEvent;
    const tag = tagStart < 0 ? undefined : text.slice(tagStart, tagEnd);
    if (tag !== undefined && !STANDARD_TAG.test(tag))
      throw invalid(lineAt(text, tagStart), "an unknown tag; quote a value that starts with !");
    const anchor = anchorStart < 0 ? undefined : text.slice(anchorStart, anchorEnd);
    if (anchor !== undefined) anchors.set(anchor, "open");
    let read: Read;
    if (event.type === EVENT_ID.SCALAR) {
      const value = getScalarValue(text, event);
      const isNull = !isKey && (tag === "!!null" || (isPlain(event) && /^(~|null|Null|NULL|)$/.test(value)));
      offset = Math.max(offset, event.valueStart);
      read = { tree: isNull ? undefined : value, size: 8 + value.length, kind: "scalar" };
    } else read = event.type === EVENT_ID.SEQUENCE ? list() : mapping();
    if (anchor !== undefined) anchors.set(anchor, read);
    return read;
  }

  function alias(name: string, start: number): Read {
    const read = anchors.get(name);
    if (read === undefined)
      throw invalid(lineAt(text, start), "an alias with no anchor; quote a value that starts with *");
    if (read === "open") throw tooDeep();
    aliased += read.size;
    if (aliased > MAX_ALIASED) throw new Error("its aliases expand too far, to more than 8 MiB");
    return read;
  }

  function list(): Read {
    const items: (Tree | undefined)[] = [];
    let size = 8;
    while (!ends()) {
      const item = node();
      items.push(item.tree);
      size += item.size;
    }
    return { tree: listOf(items), size, kind: "list" };
  }

  function mapping(): Read {
    const own = new Map<string, Tree | undefined>();
    const merged: Branch[] = [];
    let size = 8;
    while (!ends()) {
      const [plain, key] = [isPlain(events.at(-1)), node(true)];
      const [start, value] = [offset, node()];
      size += key.size + value.size;
      if (typeof key.tree !== "string") {
        if (value.tree !== undefined) throw invalid(lineAt(text, start), "a key that is not text");
      } else if (plain && key.tree === "<<") {
        const parts =
          value.kind === "list" ? Array.from((value.tree as Branch) || [], (pair) => pair.value) : [value.tree];
        for (const part of parts) {
          if (typeof part === "string") throw invalid(lineAt(text, start), "<< merges only mappings");
          merged.push(part ?? []);
        }
      } else if (own.has(key.tree)) throw repeatedKey(lineAt(text, start), key.tree);
      else own.set(key.tree, value.tree);
    }
    for (const branch of merged) for (const { name, value } of branch) if (!own.has(name)) own.set(name, value);
    return { tree: mappingOf(own), size, kind: "mapping" };
  }

  const documents: Branch[] = [];
  while (events.pop() !== undefined) {
    if (ends()) continue;
    const { tree, kind } = node();
    if (tree !== undefined && kind !== "mapping") throw notAMapping();
    documents.push((tree as Branch | undefined) ?? []);
    anchors.clear();
    ends();
  }
  return documents;
}
