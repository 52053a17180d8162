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
  /** If it may be merged: its mappings, with the keys that have no value. */
  readonly mappings?: readonly Entries[] | undefined;
}

type Entries = ReadonlyMap<string, Tree | undefined>;

const invalid = (line: number, reason: string) => new Error(`it is not valid YAML at line ${line} (${reason})`);
const CLOSER = /^(?= *[\]}])/gm;

/** Maven would have filled in `@name@` before YAML was parsed. A text block has no keys, and is left as it is. */
function withMavenQuoted(text: string): string {
  if (!text.includes("@")) return text;
  let block: number | undefined;
  const lines = text.split("\n").map((line) => {
    const indent = line.search(/\S/);
    if (block !== undefined && (indent < 0 || indent > block)) return line;
    block = /[:-] +[|>][+\d-]* *(#.*)?$/.test(line) ? indent : undefined;
    // A key's leading dashes are left to `[ -]*`: if both could take them, a line of dashes would take quadratic time.
    return line.replace(
      /^([ -]*(?:(?:[\w.][\w.-]*|(?<=-)) *: +)?)(@[\w.-]+@[^\s'#]*)(?= *$| +#)/,
      (whole, before, value) => (/[:-] +$/.test(before) ? `${before}'${value}'` : whole),
    );
  });
  return lines.join("\n");
}

/** The standard wants a closing bracket further in than its key, but people write it below, and most parsers agree. */
function eventsOf(text: string, parse: (text: string) => Event[]): [text: string, events: Event[]] {
  const attempt = (source: string): [string, Event[]] => {
    try {
      return [source, parse(source)];
    } catch (cause) {
      throw mistakeOf(cause as YAMLException, source);
    }
  };
  const lines = Array.from(text.matchAll(CLOSER), ({ index }) => index);
  if (lines.length === 0) return attempt(text);
  const indented = (chosen: ReadonlySet<number>) =>
    text.replace(CLOSER, (_, at: number) => (chosen.has(at) ? " " : ""));
  const scalars = attempt(indented(new Set(lines)))[1].filter(
    (event): event is ScalarEvent => "valueEnd" in event && event.valueEnd >= 0,
  );
  // A line inside a text stays as it is. The scalars are in reverse order.
  const outside = lines.filter((start, before) => {
    while ((scalars.at(-1)?.valueEnd ?? Number.POSITIVE_INFINITY) <= start + before) scalars.pop();
    return (scalars.at(-1)?.valueStart ?? Number.POSITIVE_INFINITY) > start + before;
  });
  return attempt(indented(new Set(outside)));
}

function mistakeOf({ reason = "", mark }: Partial<YAMLException>, text: string): Error {
  if (/nesting/.test(reason)) return tooDeep();
  const reserved = /[@%`]/.exec(text[mark?.position ?? -1] ?? "")?.[0];
  const line = (mark?.line ?? 0) + 1;
  if (reserved) return invalid(line, "quote a value that starts with @, % or `");
  if (/^[ -]*(?:[\w.][\w.-]*|(?<=-)): +[^\s"'[{#][^#]*:( |$)/.test(text.split("\n", line).at(-1) ?? ""))
    return invalid(line, 'quote a value that ends in ":" or has ": " in it');
  // Some reasons end with a piece of the text.
  return invalid(line, reason.replace(/\s*(["]|: ).*/s, ""));
}

/** From the parser's events, since those keep a number as it was written, and take little memory. */
export async function parseYaml(written: string): Promise<Branch[]> {
  const { parseEvents, getScalarValue, EVENT_ID, SCALAR_STYLE } = await import("js-yaml");
  const [text, events] = eventsOf(withMavenQuoted(written), (source) =>
    parseEvents(source, { maxDepth: 2 * MAX_DEPTH }).reverse(),
  );
  const anchors = new Map<string, Read | "open">();
  let aliased = 0;
  let offset = 0;
  const ends = () => events.at(-1)?.type === EVENT_ID.POP && events.pop() !== undefined;
  const isPlain = (event?: Event) =>
    event?.type === EVENT_ID.SCALAR && event.style === SCALAR_STYLE.PLAIN && event.tagStart < 0;

  function node(role?: "key" | "merged"): Read {
    const event = events.pop() as Event;
    if (event.type === EVENT_ID.ALIAS) return alias(text.slice(event.anchorStart, event.anchorEnd), event.anchorStart);
    const { anchorStart, anchorEnd, tagStart, tagEnd } = event as ScalarEvent | SequenceEvent | MappingEvent;
    const tag = tagStart < 0 ? undefined : text.slice(tagStart, tagEnd);
    if (tag !== undefined && !STANDARD_TAG.test(tag))
      throw invalid(lineAt(text, tagStart), "an unknown tag; quote a value that starts with !");
    const anchor = anchorStart < 0 ? undefined : text.slice(anchorStart, anchorEnd);
    if (anchor !== undefined) anchors.set(anchor, "open");
    const mayMerge = role === "merged" || anchor !== undefined;
    let read: Read;
    if (event.type === EVENT_ID.SCALAR) {
      const value = getScalarValue(text, event);
      const isNull = role !== "key" && (tag === "!!null" || (isPlain(event) && /^(~|null|Null|NULL|)$/.test(value)));
      offset = Math.max(offset, event.valueStart);
      read = { tree: isNull ? undefined : value, size: 8 + value.length, kind: "scalar" };
    } else read = event.type === EVENT_ID.SEQUENCE ? list(mayMerge) : mapping(mayMerge);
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

  function list(mayMerge: boolean): Read {
    const items: (Tree | undefined)[] = [];
    let mappings: Entries[] | undefined = mayMerge ? [] : undefined;
    let size = 8;
    while (!ends()) {
      const item = node(mappings && "merged");
      items.push(item.tree);
      size += item.size;
      if (item.kind === "mapping") mappings?.push(...(item.mappings ?? []));
      else mappings = undefined;
    }
    return { tree: listOf(items), size, kind: "list", mappings };
  }

  function mapping(mayMerge: boolean): Read {
    const entries = new Map<string, Tree | undefined>();
    const merged = new Set<string>();
    let size = 8;
    while (!ends()) {
      const [plain, key] = [isPlain(events.at(-1)), node("key")];
      const merges = plain && key.tree === "<<";
      const [start, value] = [offset, node(merges ? "merged" : undefined)];
      size += key.size + value.size;
      if (typeof key.tree !== "string") {
        if (value.tree !== undefined) throw invalid(lineAt(text, start), "a key that is not text");
      } else if (merges) {
        if (value.mappings === undefined) throw invalid(lineAt(text, start), "<< merges only mappings");
        for (const [name, tree] of value.mappings.flatMap((each) => [...each]))
          if (!entries.has(name) && merged.add(name)) entries.set(name, tree);
      } else if (entries.has(key.tree) && !merged.delete(key.tree)) throw repeatedKey(lineAt(text, start), key.tree);
      else entries.set(key.tree, value.tree);
    }
    return { tree: mappingOf(entries), size, kind: "mapping", mappings: mayMerge ? [entries] : undefined };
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
