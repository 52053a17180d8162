/**
 * False in dist/web.js, where the build puts the value in and drops the code that it rules out: what needs Node, what
 * serves only the entry points that do, and speed that is not worth its size in a browser.
 */
export const ON_NODE: boolean = true;
