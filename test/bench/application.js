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

/**
 * Any number of singletons over the same 1,000 classes. With a class each, 10,000 of them overflow the engine's
 * caches whatever the container, and the ratio would measure that.
 */
export function overFixedClasses(count) {
  const pool = compiled(singletons(1000));
  return range(count, (n) => {
    const model = pool[n % 1000];
    return { ...model, key: `n${n}`, pick: (refs) => model.pick(refs, n - (n % 1000)) };
  });
}

/** Gives each node a class, and the functions that a user would write by hand for it. */
export function compiled(nodes) {
  const places = new Map(nodes.map(({ key }, index) => [key, index]));
  return nodes.map((each) => {
    const { key, deps } = each;
    const source = `
      class ${key.toUpperCase()} { constructor(${deps}) { this.key = "${key}"; ${deps.map((dep) => `this.${dep} = ${dep};`).join(" ")} } }
      return {
        Class: ${key.toUpperCase()},
        create: ({ ${deps} }) => new ${key.toUpperCase()}(${deps}),
        pick: (refs, offset = 0) => ({ ${deps.map((dep) => `${dep}: refs[offset + ${places.get(dep)}]`)} }),
      };`;
    return { ...each, ...new Function(source)() };
  });
}
