const CODES = { red: 31, green: 32, yellow: 33, dim: 2 };

/** Colours only what goes to a terminal. */
export function paint(colour: keyof typeof CODES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const { NO_COLOR, TERM } = process.env;
  return stream.isTTY && !NO_COLOR && TERM !== "dumb" ? `\u001b[${CODES[colour]}m${text}\u001b[0m` : text;
}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** A bigint is written as a string. */
export function jsonOf(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? String(each) : each), indent);
}

export function printJson(value: unknown): void {
  print(jsonOf(value, 2));
}

/** Shows how far long work has come, on one line of a terminal. With no text, clears that line. */
export function progress(text = ""): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
}
