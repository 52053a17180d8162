import { type Attributes, type Span, SpanStatusCode } from "@opentelemetry/api";

/** Of an error, only its kind or class is told, as a message may quote a value. */
export function errorType(error: unknown): Attributes {
  const { kind, name } = Object(error) as Record<string, unknown>;
  const type = [kind, error instanceof Error && name].find((each) => typeof each === "string");
  return { "error.type": (type as string | undefined) ?? "_OTHER" };
}

export function markFailed(span: Span, error: unknown): void {
  const attributes = errorType(error);
  span.setAttributes(attributes).setStatus({ code: SpanStatusCode.ERROR, message: String(attributes["error.type"]) });
}
