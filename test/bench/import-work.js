// Times one import in a new process, and prints it as worker.js does.
const started = performance.now();
await import(process.argv[4]);
console.log(JSON.stringify({ nanoseconds: (performance.now() - started) * 1e6 }));
