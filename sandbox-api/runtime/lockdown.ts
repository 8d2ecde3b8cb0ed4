/** Takes from scripts every way to make uncounted code, to share memory, or to hold memory that no limit sees. */

const REMOVED = ["WebAssembly", "SharedArrayBuffer", "Atomics", "FinalizationRegistry", "gc"];

function refuse(): never {
  throw new EvalError("a script cannot make code from text; use compile(source) while the module loads");
}

export function lockDown(): void {
  const globals = globalThis as { [name: string]: unknown };
  for (const name of REMOVED) {
    if (!Reflect.deleteProperty(globals, name)) globals[name] = undefined;
  }
  globals.eval = refuse;

  // Each kind of function has a constructor that compiles text, reachable from any function of that kind.
  for (const example of [() => {}, async () => {}, function* () {}, async function* () {}]) {
    const prototype = Object.getPrototypeOf(example);
    // biome-ignore lint/complexity/useArrowFunction: `new` must reach it
    const refusing = function (): never {
      return refuse();
    };
    Object.defineProperties(refusing, { prototype: { value: prototype }, name: { value: prototype.constructor.name } });
    Object.defineProperty(prototype, "constructor", { value: refusing });
  }
  globals.Function = Function.prototype.constructor;

  // V8 takes the pages of a resizable buffer straight from the system, past the allocator that keeps the limit.
  const { construct } = Reflect;
  const fixedSize = new Proxy(ArrayBuffer, {
    __proto__: null,
    construct: (target: ArrayBufferConstructor, args: unknown[], newTarget: ArrayBufferConstructor) =>
      construct(target, [args[0]], newTarget),
  } as ProxyHandler<ArrayBufferConstructor>);
  Object.defineProperty(ArrayBuffer.prototype, "constructor", { value: fixedSize });
  globals.ArrayBuffer = fixedSize;

  // With this hook a script would see the frames of the runtime, and could rewrite where its errors point.
  Object.defineProperty(Error, "prepareStackTrace", { get: () => undefined, set: () => {} });
}
