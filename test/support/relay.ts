import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * A relay to a server of the test's own. It can lose the answer to what has `dropAfter` in it, go silent on a link from
 * the message that matches `silentAt`, and send each new link to the port that `target` gives. `sent` has what came first.
 */
export async function relay(t, url) {
  const control = {
    dropAfter: undefined,
    silentAt: undefined,
    target: () => Number(new URL(url).port),
    links: new Set(),
    sent: [],
  };
  const server = createServer((client) => {
    const link = { silent: false, client };
    const upstream = connect(control.target(), "127.0.0.1");
    let dropping = false;
    control.links.add(link);
    client.once("data", (data) => control.sent.push(data));
    client.on("data", (data) => {
      dropping ||= control.dropAfter !== undefined && data.includes(control.dropAfter);
      link.silent ||= control.silentAt?.test(data.toString("latin1")) ?? false;
      if (!link.silent) upstream.write(data);
    });
    upstream.on("data", (data) => (dropping ? client.destroy() : client.write(data)));
    client.on("error", () => {}).on("close", () => upstream.destroy());
    upstream.on("error", () => {}).on("close", () => link.silent || client.end());
  }).listen(0, "127.0.0.1");
  t.after(() => server.close());
  await once(server, "listening");
  return Object.assign(control, { url: url.replace(/:\d+\//, `:${server.address().port}/`) });
}
