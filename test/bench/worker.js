// Measures one contestant on one work, in a process of its own, and prints the result as JSON.
import { Bench } from "tinybench";

const [suite, name, contestant] = process.argv.slice(2);
const { WORK } = await import(`./${suite}-work.js`);
const { run, operations, check, allocates, scales, isSlow } = await WORK[name](contestant);

const first = run();
// Where sizes are compared, each runs equally often, so that the compiler has warmed to both alike.
const amount = scales
  ? { time: 0, warmupTime: 0, iterations: 30, warmupIterations: 30 }
  : { time: 1500, warmupTime: 1000 };
const bench = new Bench({
  iterations: isSlow ? 1 : 8,
  warmupIterations: isSlow ? 0 : 4,
  warmup: !isSlow,
  ...amount,
  throws: true,
});
await first;
bench.add(name, () => run(), { async: first instanceof Promise });
await bench.run();
await check();
// The mean, so that garbage collection counts.
const result = { nanoseconds: (bench.tasks[0].result.latency.mean * 1e6) / operations };

async function heapGrowth(work, settle) {
  gc();
  const before = process.memoryUsage().heapUsed;
  const kept = await work();
  if (settle) gc();
  return [process.memoryUsage().heapUsed - before, kept][0];
}
if (allocates) result.bytes = (await heapGrowth(run, false)) / operations;
if (scales) result.bytes = (await heapGrowth(() => Promise.all([1, 2, 3, 4, 5].map(run)), true)) / 5;

console.log(JSON.stringify(result));
process.exit();
