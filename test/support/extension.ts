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
