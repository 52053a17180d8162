// Takes a holder through its phases (see holder.ts). No other file changes one.
import { destroy, drain } from "./destroy.js";
import type { DestroyFailure } from "./errors.js";
import type { Entry, Holder, Kept, Phase } from "./holder.js";
import type { Runtime } from "./state.js";

export interface Closing {
  /** What to wait for after the `drain` hooks, while everything still resolves. */
  readonly afterDrain?: (() => Promise<unknown>) | undefined;
  /** Ends the wait for builds in flight. What they give later is destroyed on arrival. */
  readonly patience?: Promise<unknown> | undefined;
}

const NO_ENTRIES: Entry[] = Object.freeze([]) as never;

function enter(runtime: Runtime, holder: Holder, phase: Phase): void {
  holder.phase = phase;
  if (phase === "closing" && holder === runtime.root)
    for (const slot of runtime.slots) slot.ready = slot.fast = undefined;
  if (phase !== "closed") return;
  holder.entries = NO_ENTRIES;
  holder.kept = holder.work = undefined;
  holder.parent?.children?.delete(holder);
}

/** Closes a scope that has nothing to wait for and no hook to run. Gives whether it was one. */
export function closeAtOnce(runtime: Runtime, holder: Holder): boolean {
  if (
    holder.closed !== undefined ||
    holder.kept !== undefined ||
    holder.work !== undefined ||
    holder.children !== undefined
  )
    return false;
  enter(runtime, holder, "closed");
  return true;
}

/** Runs every hook, each bean's before those of what it uses, even if some fail. Never rejects. */
export function close(runtime: Runtime, holder: Holder, closing: Closing = {}): Promise<DestroyFailure[]> {
  if (holder.closed !== undefined) return holder.closed;
  const drains = closing.afterDrain || holder.kept?.some((kept) => kept.drain !== undefined);
  enter(runtime, holder, drains ? "draining" : "closing");
  // Deferred by a tick, so that a hook which closes it again finds this promise.
  holder.closed = Promise.resolve().then(async () => {
    const failures: DestroyFailure[] = [];
    if (drains) {
      await drainAll(runtime, holder, failures);
      await closing.afterDrain?.();
      enter(runtime, holder, "closing");
    }
    if (holder.work?.size) await awaitWork(holder, closing.patience);
    enter(runtime, holder, "destroying");
    await destroyAll(runtime, holder, closing, failures);
    enter(runtime, holder, "closed");
    return failures;
  });
  return holder.closed;
}

const byRank = (a: Kept, b: Kept) => a.node.rank - b.node.rank;

/** The work that is waited for may build a lazy bean that has to be drained too. */
async function drainAll(runtime: Runtime, holder: Holder, failures: DestroyFailure[]): Promise<void> {
  const due = () =>
    (holder.kept ?? [])
      .filter((kept) => kept.drain !== undefined)
      .sort(byRank)
      .reverse();
  for (let round = due(); round.length > 0; round = due())
    for (const kept of round) await drain(runtime, kept, failures);
}

/** A build that fails has more work: destroying what it had made. */
async function awaitWork(holder: Holder, patience: Promise<unknown> | undefined): Promise<void> {
  let abandoned = false;
  const giveUp = patience?.then(() => {
    abandoned = true;
  });
  while (holder.work?.size && !abandoned) {
    const ended = Promise.all(Array.from(holder.work, (work) => work.ended));
    await (giveUp === undefined ? ended : Promise.race([ended, giveUp]));
  }
  // The newest first, since a build begins those that it needs before it is in flight itself.
  for (const work of [...(holder.work ?? [])].reverse()) await work.abandon();
  holder.work?.clear();
}

async function destroyAll(
  runtime: Runtime,
  holder: Holder,
  { patience }: Closing,
  failures: DestroyFailure[],
): Promise<void> {
  // Each as its own runInScope would close it, so that its hooks can use scoped proxies.
  const closeInside = (child: Holder) => runtime.context.run(child, true, () => close(runtime, child, { patience }));
  let sorted = 0;
  for (;;) {
    // A hook may have opened a scope, or asked for a bean that was not built yet.
    if (holder.children?.size)
      for (const more of await Promise.all([...holder.children].map(closeInside))) failures.push(...more);
    if (holder.work?.size) await awaitWork(holder, patience);
    if (holder.kept?.length !== sorted) holder.kept?.sort(byRank);
    const next = holder.kept?.pop();
    if (next === undefined) return;
    sorted = holder.kept?.length ?? 0;
    holder.generation = next.generation;
    const [started, failed] = [performance.now(), failures.length];
    await destroy(runtime, next, failures);
    if (next.index >= 0) holder.entries[next.index] = "destroyed";
    if (holder === runtime.root && next.destroy !== undefined && failures.length === failed)
      runtime.emit?.({ kind: "BeanDestroyed", bean: next.node.name, durationMs: performance.now() - started });
  }
}
