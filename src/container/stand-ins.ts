// What `provider` and `scopedProxy` inject.
import type { Edge, Node } from "../plan/graph.js";
import type { Holder } from "./holder.js";
import { resolve } from "./obtain.js";
import { proxyOf } from "./proxy.js";
import { type Runtime, slotOf } from "./state.js";

/** It sees the caller's scope if that lies within its holder's, and else its holder's. */
export function providerOf(runtime: Runtime, { target }: Edge, holder: Holder) {
  const slot = slotOf(runtime, target as Node);
  return () => {
    const ambient = runtime.context.holder;
    return resolve(runtime, slot, holder.scope === undefined || ambient.isWithin(holder) ? ambient : holder);
  };
}

export function scopedProxyOf(runtime: Runtime, edge: Edge, holder: Holder): object {
  return proxyOf((edge.target as Node).name, providerOf(runtime, edge, holder));
}
