// Each contestant takes the application, and gives `define()`, which registers it and returns:
//   handles  what its users pass to name each bean, in the application's order
//   get      resolves one
//   request  opens a scope, resolves these handles into `out`, and closes it

async function inferdi(nodes, strict) {
  const { Container } = await import("@inferdi/inferdi");
  const kinds = { singleton: "singleton", prototype: "transient", scoped: "scoped" };
  const handles = nodes.map(({ key }) => key);
  return () => {
    const root = new Container({ strict });
    for (const { key, Class, deps, life } of nodes) root.registerClass(key, Class, deps, kinds[life]);
    function request(wanted, out) {
      const scope = root.createScope();
      for (let index = 0; index < wanted.length; index++) out[index] = scope.get(wanted[index]);
      return scope.dispose();
    }
    return { handles, get: (key) => root.get(key), request };
  };
}

async function inversify(nodes, jitless) {
  const { Container, decorate, inject, injectable } = await import("inversify");
  for (const { Class, deps } of nodes) {
    for (const [index, dep] of deps.entries()) decorate(inject(dep), Class, index);
    decorate(injectable(), Class);
  }
  const scopes = { singleton: "inSingletonScope", prototype: "inTransientScope", scoped: "inRequestScope" };
  const handles = nodes.map(({ key }) => key);
  return () => {
    const root = new Container({ jitless });
    for (const { key, Class, life } of nodes) root.bind(key).to(Class)[scopes[life]]();
    // Its request scope lasts for one get() and has no close, so it gets the last bean and reads the others from it.
    function request(wanted, out) {
      out[wanted.length - 1] = root.get(wanted[wanted.length - 1]);
      for (let index = wanted.length - 2; index >= 0; index--) out[index] = out[index + 1][wanted[index]];
    }
    return { handles, get: (key) => root.get(key), request };
  };
}

export const CONTAINERS = {
  async beanery(nodes) {
    const { bean, config, scope, start } = await import("beanery");
    const requestScope = scope("request");
    return async () => {
      const handles = [];
      for (const { key, life, create, pick } of nodes) {
        handles.push(bean(key, { deps: pick(handles), create, scope: life === "scoped" ? requestScope : life }));
      }
      const app = (await start(config(requestScope, ...handles))).value;
      function request(wanted, out) {
        const open = app.openScope(requestScope).value;
        for (let index = 0; index < wanted.length; index++) out[index] = open.resolve(wanted[index]).value;
        return open.close();
      }
      return { handles, get: (ref) => app.resolve(ref).value, request };
    };
  },

  "InferDI strict": (nodes) => inferdi(nodes, true),
  "InferDI fast": (nodes) => inferdi(nodes, false),
  inversify: (nodes) => inversify(nodes, true),
  "inversify JIT": (nodes) => inversify(nodes, false),

  async awilix(nodes) {
    const { asClass, createContainer } = await import("awilix");
    const lifetimes = { singleton: "SINGLETON", prototype: "TRANSIENT", scoped: "SCOPED" };
    const handles = nodes.map(({ key }) => key);
    return () => {
      const root = createContainer({ injectionMode: "CLASSIC" });
      for (const { key, Class, life } of nodes) root.register(key, asClass(Class, { lifetime: lifetimes[life] }));
      function request(wanted, out) {
        const scope = root.createScope();
        for (let index = 0; index < wanted.length; index++) out[index] = scope.resolve(wanted[index]);
        return scope.dispose();
      }
      return { handles, get: (key) => root.resolve(key), request };
    };
  },

  async tsyringe(nodes) {
    await import("reflect-metadata");
    const { container, inject, injectable, Lifecycle } = (await import("tsyringe")).default;
    for (const { Class, deps } of nodes) {
      Reflect.defineMetadata(
        "design:paramtypes",
        deps.map(() => Object),
        Class,
      );
      for (const [index, dep] of deps.entries()) inject(dep)(Class, undefined, index);
      injectable()(Class);
    }
    const lifecycles = {
      singleton: Lifecycle.Singleton,
      prototype: Lifecycle.Transient,
      scoped: Lifecycle.ContainerScoped,
    };
    const handles = nodes.map(({ key }) => key);
    return () => {
      const root = container.createChildContainer();
      for (const { key, Class, life } of nodes)
        root.register(key, { useClass: Class }, { lifecycle: lifecycles[life] });
      function request(wanted, out) {
        const scope = root.createChildContainer();
        for (let index = 0; index < wanted.length; index++) out[index] = scope.resolve(wanted[index]);
        return scope.dispose();
      }
      return { handles, get: (key) => root.resolve(key), request };
    };
  },

  async "typed-inject"(nodes) {
    const { createInjector, Scope } = await import("typed-inject");
    for (const { Class, deps } of nodes) Class.inject = deps;
    return () => {
      let root = createInjector();
      for (const { key, Class, life } of nodes) {
        if (life !== "scoped")
          root = root.provideClass(key, Class, life === "prototype" ? Scope.Transient : Scope.Singleton);
      }
      function request(wanted, out) {
        const scope = root.createChildInjector();
        let injector = scope;
        for (const { key, Class } of wanted) injector = injector.provideClass(key, Class);
        for (let index = 0; index < wanted.length; index++) out[index] = injector.resolve(wanted[index].key);
        return scope.dispose();
      }
      return { handles: nodes, get: ({ key }) => root.resolve(key), request };
    };
  },

  /** The limit: the code that somebody would write with no container. */
  "by hand"(nodes) {
    const byKey = new Map(nodes.map((each) => [each.key, each]));
    const construct = ({ key, deps }) =>
      `new C.${key}(${deps.map((dep) => (byKey.get(dep).life === "prototype" ? construct(byKey.get(dep)) : dep))})`;
    const declare = (list) => list.map((each) => `const ${each.key} = ${construct(each)};`).join("\n");
    const handleOf = (each) => {
      if (each.life !== "scoped") return each.life === "prototype" ? construct(each) : each.key;
      const siblings = nodes.filter(({ key }) => key.split("_")[0] === each.key.split("_")[0]);
      return `(out) => { ${declare(siblings)} ${siblings.map(({ key }, index) => `out[${index}] = ${key};`).join(" ")} }`;
    };
    const list = nodes.map((each) => (each.life === "prototype" ? `() => ${handleOf(each)}` : handleOf(each)));
    const wire = new Function("C", `${declare(nodes.filter(({ life }) => life === "singleton"))} return [${list}];`);
    const classes = Object.fromEntries(nodes.map(({ key, Class }) => [key, Class]));
    const get = nodes[0].life === "prototype" ? (make) => make() : (instance) => instance;
    return () => ({ handles: wire(classes), get, request: (wanted, out) => wanted[0](out) });
  },
};
