import type { Family } from "./family.js";
import type { Mark } from "./marks.js";

/** The part of `sql` from `start` to `end`, with its marks counted from 1 again, and which values those stand for. */
export function excerpt(sql: string, marks: readonly Mark[], start: number, end: number, family: Family, before = 0) {
  const indexes: number[] = [];
  let [text, from] = ["", start];
  for (const mark of marks) {
    if (mark.start < start || mark.start >= end) continue;
    const position = before + indexes.push(mark.index);
    text += sql.slice(from, mark.start) + (family === "postgres" ? `$${position}` : "?");
    from = mark.end;
  }
  return { sql: text + sql.slice(from, end), indexes };
}
