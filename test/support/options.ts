import { validate } from "../../sandbox-api/spec/validate.ts";

/** A plugin's options as the stage would hand them over. Throws what `hindcast check` would say. */
export function optionsOf(plugin, config, sandbox = undefined) {
  const { values, problems } = validate(plugin.spec.options, config);
  if (problems.length > 0) throw new Error(problems[0].message);
  plugin.check?.(values, sandbox);
  return values;
}
