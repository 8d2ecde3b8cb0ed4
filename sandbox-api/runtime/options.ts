/** A module's own view of its config. */
import { get_key, type Message } from "../message/message.ts";
import { normalize, shallowCopy, withDefaults } from "../message/normalize.ts";
import { OptionError, type Options, type OptionValues, type SubDecoder } from "../spec/option.ts";
import { type Linker, validate } from "../spec/validate.ts";
import { hasOverrun } from "./meter.ts";
import { scope } from "./scope.ts";
import { dataFor, type EntryPoint, exported, isBinary, type Unit, units } from "./unit.ts";

export function readConfig(sandboxConfig: { [key: string]: unknown }, key: string): unknown {
  const { options, name } = scope.unit!;
  // In a chain, too, a module finds its options under its table's name, as Hindsight's modules expect.
  if (key === name.replaceAll(".", "_")) return options;
  return get_key(options, key) ?? get_key(sandboxConfig, key);
}

export function readOptions<O extends Options>(spec: { options: O }): OptionValues<O> {
  if (!scope.isLoading) throw new Error("read_options() works only while the module loads");
  const unit = scope.unit!;
  const link: Linker = (option, _value, path) => {
    const target = unit.links[JSON.stringify(path)];
    if (target === undefined) throw new Error(`only an extension's module can have an option of type ${option.type}`);
    if ("unit" in target) return subDecoder(units[target.unit]!);
    return option.type === "file" && !option.imports ? target.files[0] : target.files;
  };
  const { values, problems } = validate(spec.options, unit.options, link);
  if (problems[0]) throw new OptionError(problems[0].path, problems[0].message);
  return values;
}

/** It runs inside its caller's call, and so under the same budget. */
function subDecoder(unit: Unit): SubDecoder {
  const collect = (entryPoint: EntryPoint | undefined, argument: unknown, defaults: Message): Message[] | string => {
    const { unit: caller, inject } = scope;
    const messages: Message[] = [];
    scope.unit = unit;
    scope.inject = (message) => messages.push(withDefaults(normalize(message), defaults));
    try {
      const result = entryPoint?.(argument, shallowCopy(defaults), true);
      return typeof result === "string" ? result : messages;
    } catch (error) {
      if (hasOverrun()) throw error;
      return error instanceof Error ? error.message : String(error);
    } finally {
      scope.unit = caller;
      scope.inject = inject;
    }
  };
  return {
    name: unit.name,
    binary: isBinary(unit),
    splitter: unit.spec.kind === "decoder" ? unit.spec.splitter : undefined,
    decode: (data, defaults = {}) => collect(unit.run, dataFor(isBinary(unit), data), defaults),
    flush(reason, defaults = {}): Message[] {
      const result = collect(exported(unit, "flush"), reason, defaults);
      if (typeof result === "string") throw new Error(`${unit.name}: ${result}`);
      return result;
    },
  };
}
