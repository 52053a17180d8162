/** What `onEvent` receives. Bean events are sent for singletons; `durationMs` leaves out the wait for dependencies. */
export type ContainerEvent =
  | { readonly kind: "ProcessorRan"; readonly processor: string; readonly durationMs: number }
  | { readonly kind: "Warning"; readonly message: string }
  | { readonly kind: "Planned" | "Started" | "Stopped"; readonly durationMs: number }
  | { readonly kind: "BeanCreated" | "BeanDestroyed" | "RunnerRan"; readonly bean: string; readonly durationMs: number }
  | { readonly kind: "BeanFailed" | "DestroyFailed"; readonly bean: string; readonly cause: unknown };

export type Emit = (event: ContainerEvent) => void;

/** An observer that throws or rejects must not change what the container does. */
export function shielded(onEvent: ((event: ContainerEvent) => unknown) | undefined): Emit | undefined {
  if (onEvent === undefined) return undefined;
  return (event) => void (async () => onEvent(event))().catch(() => undefined);
}

/** The `meta.watch` of the bean "beanery.telemetry". It is called for each start, once the config has been planned. */
export type Watch = (startedAt: number) => { readonly onEvent: Emit; onFailure(error: { kind: string }): void };

export function both(first: Emit | undefined, second: Emit | undefined): Emit | undefined {
  if (first === undefined || second === undefined) return first ?? second;
  return (event) => {
    first(event);
    second(event);
  };
}
