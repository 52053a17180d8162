export type { CallbackThrew, DestroyFailure, ScopeError, StartError, StopError } from "./container/errors.js";
export type { ContainerEvent } from "./container/events.js";
export type { StartOptions } from "./container/options.js";
export { runApplication } from "./container/run-application.js";
export { scopes } from "./container/scopes.js";
export { plan, start } from "./container/start.js";
export type { Container, OpenScope } from "./container/types.js";
export { alias, bean, factoryBean, type ScopedBean, value } from "./descriptors/bean.js";
export { type Config, config, override, type Part } from "./descriptors/config.js";
export type { Bean, BuildContext, Definition, Lifetime } from "./descriptors/definition.js";
export { all, type Dependency, inner, optional, provider, scopedProxy } from "./descriptors/dependencies.js";
export type { Environment } from "./descriptors/environment.js";
export type { ConfigError, Problem, ResolveError } from "./descriptors/errors.js";
export {
  type EventType,
  event,
  listener,
  type PublishError,
  type Publisher,
  publisher,
  runner,
} from "./descriptors/events.js";
export { type Group, group } from "./descriptors/group.js";
export { type Health, type HealthReport, health, healthCheck } from "./descriptors/health.js";
export { type Loader, loader } from "./descriptors/loader.js";
export { type InstanceOf, type Ref, type Token, token } from "./descriptors/ref.js";
export { scan } from "./descriptors/scan.js";
export { type Scope, scope } from "./descriptors/scope.js";
export { properties } from "./environment/properties.js";
export type { Plan, PlannedBean, PlannedCondition } from "./plan/view.js";
export { type Condition, type Conditional, missing, present, profile, property, when } from "./registry/conditions.js";
export { decorate } from "./registry/decorate.js";
export type { Definitions } from "./registry/definitions.js";
export { definitionsOf, register, remove, update } from "./registry/operations.js";
export { type Processor, processor } from "./registry/processor.js";
export { orThrow } from "./support/or-throw.js";
