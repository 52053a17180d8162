// The versions in the names of SQL migrations: Flyway's `V1.2__name`, or a number first, as in `012_name`.

/** Without zeros at its start or end, so that equal versions are equal texts. */
export function normalVersion(written: string): string {
  const parts = written.split(/[._-]/).map((part) => part.replace(/^0+(?=\d)/, ""));
  return parts.join(".").replace(/(\.0)+$/, "");
}

export function versionIn(name: string): string | undefined {
  const [, flyway, plain] = /^(?:v(\d+(?:[._]\d+)*)(?:__|$)|v?(\d+(?:[._-]\d+(?![a-z\d]))*))/i.exec(name) ?? [];
  const written = flyway ?? plain;
  return written && normalVersion(written);
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [a.split("."), b.split(".")];
  for (let at = 0; at < Math.max(left.length, right.length); at++) {
    const [x = "0", y = "0"] = [left[at], right[at]];
    if (x !== y) return x.length - y.length || (x < y ? -1 : 1);
  }
  return 0;
}
