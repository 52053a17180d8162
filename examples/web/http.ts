import { bean, health, type InstanceOf, properties, runner, scopes } from "beanery";
import Fastify, { type FastifyReply, type FastifyRequest } from "fastify";
import type { ResultAsync } from "neverthrow";
import { z } from "zod";
import { bank } from "./bank.js";
import { request } from "./request.js";

type Bank = InstanceOf<typeof bank>;
type Failure = { readonly kind: string; readonly message: string };

/** What a client may be told. Any other error is a 500, and only the log gets its message. */
const ANSWERS = new Map<string, [status: number, message?: string]>([
  ["NotFound", [404]],
  ["OverLimit", [422]],
  ["DuplicateKey", [409, "That owner has an account already."]],
  ["CheckViolation", [422, "The balance is too low."]],
  ["Deadlock", [503, "Try again."]],
  ["PoolExhausted", [503, "Try again."]],
]);

const whole = z.int().min(0).max(1_000_000);
const Id = z.object({ id: z.coerce.number().pipe(z.int()) });
const fromOneTo = (most: number) => z.coerce.number().pipe(z.int().min(1).max(most));
const PageOfId = Id.extend({ page: fromOneTo(1_000_000).default(1), size: fromOneTo(100).default(20) });
const NewAccount = z.object({ owner: z.string().min(1).max(40), balance: whole });
const NewTransfer = z.object({ from: z.int(), to: z.int(), amount: whole.positive() });

function serverFor(app: InstanceOf<typeof scopes>, service: Bank, checks: InstanceOf<typeof health>) {
  function route<Input>(
    schema: z.ZodType<Input>,
    status: number,
    work: (service: Bank, input: Input) => ResultAsync<unknown, Failure>,
  ) {
    return async (incoming: FastifyRequest, reply: FastifyReply) => {
      const input = schema.safeParse(
        incoming.method === "GET" ? Object.assign({}, incoming.query, incoming.params) : incoming.body,
      );
      if (!input.success) return reply.code(400).send({ kind: "BadRequest", message: z.prettifyError(input.error) });
      // A real service would take the caller from its authentication.
      const caller = { name: String(incoming.headers["x-user"] ?? "anonymous").slice(0, 40) };
      const result = await app.runInScope(request, { caller }, () => work(service, input.data));
      if (result.isOk()) return reply.code(status).send(result.value);
      const { kind } = result.error;
      const [code, message = result.error.message] = ANSWERS.get(kind) ?? [500, "Something went wrong."];
      if (code === 500) console.error(result.error.message);
      return reply.code(code).send({ kind, message });
    };
  }

  const server = Fastify();
  // A connection that was busy when the server began to close would otherwise be kept alive, and hold up the exit.
  server.addHook("onSend", async (_, reply) => {
    if (!server.server.listening) reply.header("connection", "close");
  });
  server.get("/health", async (_, reply) => {
    const report = await checks.check();
    return reply.code(report.status === "up" ? 200 : 503).send(report);
  });
  server.post(
    "/accounts",
    route(NewAccount, 201, (service, { owner, balance }) => service.open(owner, balance)),
  );
  server.get(
    "/accounts/:id",
    route(Id, 200, (service, { id }) => service.account(id)),
  );
  server.get(
    "/accounts/:id/transfers",
    route(Id, 200, (service, { id }) => service.history(id)),
  );
  server.get(
    "/accounts/:id/received",
    route(PageOfId, 200, (service, { id, ...paging }) => service.received(id, paging)),
  );
  server.post(
    "/transfers",
    route(NewTransfer, 201, (service, { from, to, amount }) => service.transfer(from, to, amount)),
  );
  return server;
}

export const address = properties("address", {
  prefix: "server",
  schema: z.object({ host: z.string(), port: z.int().min(0).max(65_535) }),
});

export const server = bean("server", {
  deps: { scopes, bank, health },
  create: (deps) => serverFor(deps.scopes, deps.bank, deps.health),
  // Takes no new request, and waits for those in flight, while every bean is still there.
  drain: (fastify) => fastify.close(),
});

export const listen = runner("listen", {
  deps: { server, address },
  run: async (deps) => console.log(`Listening on ${await deps.server.listen(deps.address)}`),
});
