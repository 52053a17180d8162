/** One thing that is wrong with a config, found before any bean is built. */
export interface Problem {
  readonly kind:
    | "MissingBean"
    | "DuplicateBean"
    | "Cycle"
    | "ScopeCapture"
    | "InvalidDefinition"
    | "InvalidCondition"
    | "InvalidProperty"
    | "UnusedOverride"
    | "LoadFailed"
    | "ProcessorFailed";
  readonly message: string;
  /** The bean, processor, loader or property key concerned. */
  readonly name: string;
  /** The chain of beans that leads to it. */
  readonly path?: readonly string[];
  readonly file?: string;
  readonly cause?: unknown;
}

/** Everything that is wrong with a config. */
export interface ConfigError {
  readonly kind: "InvalidConfig";
  readonly message: string;
  readonly problems: readonly Problem[];
  /** What a plan would have warned of. */
  readonly warnings: readonly string[];
}

type AboutBean<Kind extends string> = {
  readonly kind: Kind;
  readonly message: string;
  readonly bean: string;
  /** From the bean that was asked for to the one that failed. */
  readonly path: readonly string[];
};

/** A bean could not be built. `E` is what the config's factories return in an `Err`. */
export type BuildError<E = unknown> =
  | (AboutBean<"FactoryFailed"> & { readonly cause: E })
  | (AboutBean<"FactoryThrew" | "InitFailed"> & { readonly cause: unknown })
  | AboutBean<"BeanTimeout">;

/** Why `resolve` gave no bean. */
export type ResolveError<E = unknown> =
  | BuildError<E>
  | AboutBean<"MissingBean" | "AsyncBean" | "Cycle" | "ScopeNotActive" | "ScopeClosed" | "ContainerStopped">;
