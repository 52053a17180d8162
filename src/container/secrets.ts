// A health report goes to whoever asks, and its messages come from any library.

const SECRET_NAME = "pass(?:word|wd|phrase)?|pwd|secret|token|api[-_]?key|private[-_]?key|credentials?|signature";
const IS_SECRET = /* @__PURE__ */ new RegExp(SECRET_NAME, "i");
const IN_URL = /(?<=:\/\/[^\s/:@]*:)\S*(?=@)/g;
/** A shorter one would be found in ordinary words. */
const MIN_LENGTH = 4;
const MAX_DEPTH = 8;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The texts in properties or variables that stand under a name such as `password`, or as the password of a URL. */
export function secretsIn(data: unknown, isSecret = false, depth = 0): string[] {
  if (typeof data === "number" && isSecret) return [String(data)];
  if (typeof data === "string")
    return [...(isSecret ? [data] : []), ...(data.match(IN_URL) ?? []).flatMap((each) => [each, decoded(each)])];
  if (typeof data !== "object" || data === null || depth > MAX_DEPTH) return [];
  // The shell's PWD is a folder.
  const names = (key: string) => IS_SECRET.test(key) && !/^(OLD)?PWD$/.test(key);
  return Object.entries(data).flatMap(([key, value]) => secretsIn(value, isSecret || names(key), depth + 1));
}

export function withoutSecrets(message: string, secrets: readonly string[]): string {
  const known = secrets.filter(({ length }) => length >= MIN_LENGTH).sort((a, b) => b.length - a.length);
  const rest = known.reduce((text, secret) => text.replaceAll(secret, "***"), message);
  const afterName = new RegExp(
    String.raw`((?:${SECRET_NAME})[\w-]{0,20}\\?["']?\s*[=:]\s*|\b(?:bearer|basic)\s+|authorization\W{1,4}(?!bearer|basic)(?:\w+ )?)(\\?"[^"]*"|'[^']*'|[^\s&]+)`,
    "gi",
  );
  return rest.slice(0, 2000).replace(IN_URL, "***").replace(afterName, "$1***");
}
