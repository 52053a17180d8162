import { bean, properties, scopedProxy } from "beanery";
import type { Paging } from "beanery/sql";
import { err, errAsync, ok } from "neverthrow";
import { z } from "zod";
import { accountMapper, transferMapper } from "./mappers/index.js";
import { Caller } from "./request.js";

export const limits = properties("limits", { prefix: "bank", schema: z.object({ maxTransfer: z.int().positive() }) });

const notFound = (id: number) => err({ kind: "NotFound" as const, message: `There is no account ${id}.` });

export const bank = bean("bank", {
  deps: { accounts: accountMapper, transfers: transferMapper, caller: scopedProxy(Caller), limits },
  create: ({ accounts, transfers, caller, limits }) => {
    const move = (id: number, by: number) =>
      accounts.move({ id, by }).andThen(({ affected }) => (affected === 0 ? notFound(id) : ok()));
    return {
      open: (owner: string, balance: number) =>
        accounts.insertSelective({ owner, balance }).map(({ keys }) => ({ id: keys.id })),
      account: (id: number) =>
        accounts.selectByPrimaryKey({ id }).andThen((found) => (found ? ok(found) : notFound(id))),
      history: (fromId: number) => transfers.selectList({ filter: { fromId }, limit: 100 }),
      received: (id: number, paging: Paging) => transfers.received(paging, id),
      /** The credit is written first; if the debit then breaks the balance's check, both are rolled back. */
      transfer: (fromId: number, toId: number, amount: number) =>
        amount > limits.maxTransfer
          ? errAsync({ kind: "OverLimit" as const, message: `A transfer is at most ${limits.maxTransfer}.` })
          : move(toId, amount)
              .andThen(() => move(fromId, -amount))
              .andThen(() => transfers.insertSelective({ fromId, toId, amount, madeBy: caller.name }))
              .map(({ keys }) => ({ id: keys.id })),
    };
  },
});
