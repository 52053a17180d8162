// A relay on 127.0.0.1 that holds each message for a millisecond, in each direction. It prints its port.
import { connect, createServer } from "node:net";

const target = Number(process.argv[2]);

function pass(from, to) {
  from.setNoDelay().on("data", (data) => setTimeout(() => to.write(data), 1));
  from.on("error", () => {}).on("close", () => setTimeout(() => to.destroy(), 2));
}

const server = createServer((client) => {
  const upstream = connect(target, "127.0.0.1");
  pass(client, upstream);
  pass(upstream, client);
}).listen(0, "127.0.0.1", () => console.log(server.address().port));
process.stdin.resume().on("end", () => process.exit());
