// tinyglobby's ES module calls createRequire(import.meta.url), which throws in a CommonJS bundle. This is "#glob".
exports.glob = require("tinyglobby").glob;
