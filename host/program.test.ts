import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { installed } from "./installation.ts";

/** An installation whose one program prints a word. */
function installation() {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "hindcast-program-"));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  const file = (name) => path.join(root, name);
  fs.mkdirSync(file("dist/programs"), { recursive: true });
  fs.writeFileSync(file("package.json"), "{}");
  fs.copyFileSync(installed("dist/cli.cjs"), file("dist/cli.cjs"));
  const say = (word) => {
    fs.writeFileSync(file("dist/programs/cli.js"), `(function () { console.log("${word}"); process.emit("warm"); })`);
    return execFileSync(process.execPath, [file("dist/cli.cjs")], { encoding: "utf8" }).trim();
  };
  const folder = file("node_modules/.cache/hindcast");
  return { file, say, cache: () => path.join(folder, fs.readdirSync(folder)[0]) };
}

test("bytecode is kept for the next start, and not used for another source of the same length, or once damaged", () => {
  const { say, cache } = installation();
  expect(say("pears")).toBe("pears");
  fs.utimesSync(cache(), 1, 1);
  expect([say("pears"), fs.statSync(cache()).mtimeMs]).toEqual(["pears", 1000]);
  expect(say("plums")).toBe("plums");
  const bytes = fs.readFileSync(cache());
  bytes.write("wrong", bytes.indexOf("plums"));
  fs.writeFileSync(cache(), bytes);
  expect(say("plums")).toBe("plums");
});

test("a program runs where its bytecode cannot be kept", () => {
  const { file, say } = installation();
  fs.writeFileSync(file("node_modules"), "");
  expect(say("pears")).toBe("pears");
});
