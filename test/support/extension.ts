/** The files of small extensions, as sources and as `hindcast ext pack` leaves them. */

export function decoderSpec(name, more = {}) {
  return { kind: "decoder", name, summary: "Says a word.", options: {}, ...more };
}

/** Each module is a decoder whose messages have `word` as their `Payload`. Its package.json takes `more`. */
export function builtFiles(name, specs, { word = "hello", ...more } = {}) {
  const modules = specs.map((spec) => ({ file: "module.js", spec }));
  return {
    "package.json": JSON.stringify({ name, version: "1.0.0", hindcast: { api: 1 }, ...more }),
    "dist/manifest.json": JSON.stringify({ name, modules }),
    "dist/module.js": `module.exports = { decode() { inject_message({ Payload: ${JSON.stringify(word)} }); } };`,
  };
}

export function below(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
}

/** A project in which these packages, by name, are installed. */
export function installedFiles(packages) {
  const dependencies = Object.fromEntries(Object.keys(packages).map((name) => [name, "1.0.0"]));
  const trees = Object.entries(packages).map(([name, files]) => below(`node_modules/${name}`, files));
  return Object.assign({}, ...trees, { "package.json": JSON.stringify({ dependencies }) });
}

/**
 * An environment in which npm knows only this registry, and keeps all that it writes below `npm/` in the workspace. It has
 * none of the checkout's settings, which turn scripts off.
 */
export function npmEnvironment(folder, registry, userConfig = "") {
  folder.write({ "npm/user": userConfig, "npm/global": "" });
  const inherited = Object.keys(process.env).filter((name) => /^npm_|_proxy$/i.test(name));
  const settings = {
    registry,
    userconfig: folder.path("npm/user"),
    globalconfig: folder.path("npm/global"),
    cache: folder.path("npm/cache"),
    audit: "false",
    update_notifier: "false",
    fetch_retries: "0",
  };
  return Object.fromEntries([
    ...inherited.map((name) => [name, undefined]),
    ...Object.entries(settings).map(([key, value]) => [`npm_config_${key}`, value]),
  ]);
}

/** A decoder's sources. `code` stands before its spec, and may set `word`. */
export function sourceFiles(name, { code = 'const word = "hello";', ...more } = {}) {
  return {
    "package.json": JSON.stringify({ name, version: "1.0.0", hindcast: { api: 1, modules: ["decoder.js"] }, ...more }),
    "decoder.js": `import { define_decoder } from "hindcast/sandbox";
      ${code}
      export const spec = define_decoder({ name: "decoders.${name}", summary: "Says " + word, options: {} });
      export function decode() { inject_message({ Payload: word }); }`,
  };
}
