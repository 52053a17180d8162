import assert from "node:assert/strict";

/** The value of an `Ok`; anything else fails the test with the error's message. */
export function ok(result) {
  if (!result.isOk())
    assert.fail(`expected Ok, got ${result.error?.kind}: ${result.error?.message ?? String(result.error)}`);
  return result.value;
}

/** The error of an `Err`, after checking its kind and message if they are given. */
export function failure(result, kind?, message?) {
  assert.ok(result.isErr(), `expected an Err${kind ? ` of kind ${kind}` : ""}, got Ok`);
  if (kind !== undefined) assert.equal(result.error.kind, kind, `got ${result.error.kind}: ${result.error.message}`);
  if (message !== undefined) assert.match(result.error.message, message);
  return result.error;
}

/** The kinds of the problems in an `InvalidConfig`. */
export function problemKinds(result) {
  return failure(result, "InvalidConfig").problems.map(({ kind }) => kind);
}

/** A promise that the test settles. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

/** Polls until `condition` holds. The limit only keeps a broken build from hanging. */
export async function eventually(condition, what = "the condition") {
  for (let attempt = 0; attempt < 1200; attempt++) {
    if (await condition()) return;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
  assert.fail(`${what} never held`);
}
