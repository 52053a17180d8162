import { context, type Tracer, trace } from "@opentelemetry/api";
import type { Watch } from "../container/events.js";
import { TELEMETRY } from "../sql/observer.js";
import { markFailed } from "./failure.js";

/** A span for a start, and under it one for each bean and runner, made when it has ended. A lazy bean's is under its caller's. */
export function startWatcher(tracer: Tracer, startedAt: number): ReturnType<Watch> {
  const epochOf = (moment: number) => Date.now() - (performance.now() - moment);
  const origin = epochOf(0);
  const whole = tracer.startSpan("beanery.start", { startTime: origin + startedAt });
  let inside: ReturnType<typeof context.active> | undefined = trace.setSpan(context.active(), whole);
  const now = () => (inside ? origin + performance.now() : epochOf(performance.now()));
  const finish = () => {
    whole.end(now());
    inside = undefined;
  };
  return {
    onEvent(event) {
      if (event.kind === "Started") finish();
      if (event.kind !== "BeanCreated" && event.kind !== "BeanFailed" && event.kind !== "RunnerRan") return;
      if (event.bean === TELEMETRY) return;
      const endTime = now();
      const options = {
        startTime: endTime - ("durationMs" in event ? event.durationMs : 0),
        attributes: { "beanery.bean.name": event.bean },
      };
      const span = tracer.startSpan(`${event.kind === "RunnerRan" ? "run" : "create"} ${event.bean}`, options, inside);
      if (event.kind === "BeanFailed") markFailed(span, event.cause);
      span.end(endTime);
    },
    onFailure(error) {
      markFailed(whole, error);
      finish();
    },
  };
}
