import { join } from "node:path";
import { loadStatements } from "beanery/mybatis";
import { folder } from "../support/files.js";

export const xml = (body, namespace = "m") => `<mapper namespace="${namespace}">\n${body}\n</mapper>`;

/** A glob for these mapper bodies; the first has the namespace "m", and the others "m1", "m2". */
export function written(t, ...bodies) {
  const files = bodies.map((body, index) => [`${index}.xml`, xml(body, `m${index || ""}`)]);
  return join(folder(t, Object.fromEntries(files)), "*.xml");
}

export const loading = (t, body, options = {}) => loadStatements(written(t, body), options);
