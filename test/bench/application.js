// The application that every container builds: distinct classes under distinct keys, as source code would have them.

const node = (key, life, ...deps) => ({ key, life, deps });
const range = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Singletons, each over its predecessor and one further down. */
export const singletons = (count) =>
  range(count, (n) => node(`s${n}`, "singleton", ...(n < 3 ? [] : [`s${n - 1}`, `s${n >> 1}`])));

/** 8 chains of 10 prototypes. */
export const chains = () =>
  range(8, (c) => range(10, (n) => node(`p${c}_${n}`, "prototype", ...(n === 0 ? [] : [`p${c}_${n - 1}`])))).flat();

/** 8 kinds of request, each with 5 scoped beans over 3 singletons. */
export const requests = () => [
  ...singletons(3),
  ...range(8, (r) =>
    range(5, (n) => node(`r${r}_${n}`, "scoped", `s${n % 3}`, ...(n === 0 ? [] : [`r${r}_${n - 1}`]))),
  ).flat(),
];

/** Gives each node a class, and the functions that a user would write by hand for it. */
export function compiled(nodes) {
  return nodes.map((each) => {
    const { key, deps } = each;
    const source = `
      class ${key.toUpperCase()} { constructor(${deps}) { this.key = "${key}"; ${deps.map((dep) => `this.${dep} = ${dep};`).join(" ")} } }
      return {
        Class: ${key.toUpperCase()},
        create: ({ ${deps} }) => new ${key.toUpperCase()}(${deps}),
        pick: (refs) => ({ ${deps.map((dep) => `${dep}: refs[${nodes.findIndex((other) => other.key === dep)}]`)} }),
      };`;
    return { ...each, ...new Function(source)() };
  });
}
