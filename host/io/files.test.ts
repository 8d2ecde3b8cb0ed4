import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { workspace } from "../../test/support/host.ts";
import { openIo } from "../../test/support/io.ts";
import { withFolder, withOpened } from "./opened.ts";
import { PathGrants } from "./path-grants.ts";

const denied = (key) => ({ code: "EDENIED", message: expect.stringContaining(key) });

async function setUp(files, grants) {
  const space = workspace(files);
  const absolute = Object.entries(grants).map(([key, names]) => [key, names.map((name) => space.path(name))]);
  const setup = { dataPath: space.path("data"), codePaths: [space.path("run"), space.path("hindcast.toml")] };
  const ask = await openIo(Object.fromEntries(absolute), setup);
  const io = (operation, name, more, data) => ask(operation, { path: `${space.folder}/${name}`, ...more }, data);
  return { space, io, ask };
}

test("a file is read whole or by range, and a large one only by range", async () => {
  const { io } = await setUp(
    { "in/a": "héllo", "in/big": "x".repeat(2 << 20), "in/empty": "" },
    { allow_read: ["in"] },
  );
  expect(await io("read_text", "in/a")).toBe("héllo");
  expect(await io("read", "in/a", { offset: 1, length: 2 })).toEqual(Uint8Array.of(0xc3, 0xa9));
  expect(await io("read_text", "in/a", { offset: 4, length: 1e9 })).toBe("lo");
  expect(await io("read_text", "in/a", { offset: 99 })).toBe("");
  expect(await io("read_text", "in/empty")).toBe("");
  await expect(io("read", "in/big")).rejects.toMatchObject({ code: "ETOOLARGE" });
  expect(await io("read_text", "in/big", { offset: 1 << 20, length: 3 })).toBe("xxx");
  await expect(io("read", "in/a", { offset: -1 })).rejects.toMatchObject({ code: "EINVAL" });
  await expect(io("read", "in/a", { ofset: 1 })).rejects.toHaveProperty(
    "message",
    expect.stringContaining('"offset"?'),
  );
  await expect(io("read", "in/none")).rejects.toMatchObject({ code: "ENOENT" });
});

test("a file of /proc is read though it claims to be empty, but never a process's environment", async () => {
  const { ask } = await setUp({}, { allow_read: ["/proc/self"] });
  expect(await ask("read_text", { path: "/proc/self/status" })).toContain(`Pid:\t${process.pid}\n`);
  await expect(ask("read", { path: "/proc/self/environ" })).rejects.toMatchObject(denied("allow_read"));
});

test("stat and list tell files, folders and links apart, and a named pipe holds nothing up", async () => {
  const { space, io } = await setUp({ "in/b": "12", "in/a/x": "" }, { allow_read: ["in"], allow_write: ["in"] });
  fs.symlinkSync("b", space.path("in/c"));
  execFileSync("mkfifo", [space.path("in/d")]);
  expect((await io("list", "in")).map(({ name, type }) => `${name} ${type}`).join()).toBe(
    "a folder,b file,c link,d other",
  );
  expect(await io("stat", "in/c")).toEqual({ type: "file", size: 2, modified: fs.statSync(space.path("in/b")).mtime });
  expect(await io("stat", "in/none/deeper")).toBeUndefined();
  for (const operation of ["read", "write", "append"])
    await expect(io(operation, "in/d")).rejects.toHaveProperty("code");
  expect(fs.statSync(space.path("in/d")).isFIFO()).toBe(true);
});

test("appends keep their order, and a write replaces the file whole and keeps its mode", async () => {
  const { space, io } = await setUp({ "out/w": "old" }, { allow_write: ["out", "new/one.txt"] });
  await Promise.all([1, 2, 3, 4].map((n) => io("append", "out/x/y/log", {}, `${n}`)));
  expect(space.read("out/x/y/log")).toBe("1234");
  fs.chmodSync(space.path("out/w"), 0o600);
  const reader = fs.openSync(space.path("out/w"));
  await io("write", "out/w", {}, Uint8Array.of(110));
  expect([fs.readFileSync(reader, "utf8"), space.read("out/w")]).toEqual(["old", "n"]);
  expect(fs.statSync(space.path("out/w")).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(space.path("out"))).toEqual(["w", "x"]);
  await io("write", "new/one.txt", {}, "1");
  await expect(io("write", "new/two.txt")).rejects.toMatchObject(denied("allow_write"));
  await expect(io("read", "out/w")).rejects.toMatchObject(denied("allow_read"));
});

test("links, dots and a shared prefix do not lead out of a grant", async () => {
  const files = { "in/ok": "", "in-too/file": "kept", "outside/file": "kept" };
  const { space, io } = await setUp(files, { allow_read: ["in"], allow_write: ["in"] });
  fs.symlinkSync("../outside/file", space.path("in/file"));
  fs.symlinkSync("../outside", space.path("in/folder"));
  fs.symlinkSync("../outside/new", space.path("in/dangling"));
  for (const name of ["in/file", "in/folder/file", "in/folder/new/x", "in/../outside/file", "in-too/file", "none"]) {
    for (const operation of ["read", "stat", "list"])
      await expect(io(operation, name), name).rejects.toMatchObject(denied("allow_read"));
    for (const operation of ["write", "append"])
      await expect(io(operation, name, {}, "x"), name).rejects.toMatchObject(denied("allow_write"));
  }
  for (const operation of ["write", "append"])
    await expect(io(operation, "in/dangling")).rejects.toHaveProperty("code");
  expect([fs.readdirSync(space.path("outside")), space.read("outside/file")]).toEqual([["file"], "kept"]);
});

test("a folder that turns into a link after its path was checked leads nowhere", async () => {
  const space = workspace({ "in/sub/deep/file": "", "outside/deep/file": "" });
  const grants = await PathGrants.of("allow_read", [space.path("in")], space.path("data"));
  const real = await grants.resolve(space.path("in/sub/deep/file"));
  fs.rmSync(space.path("in/sub"), { recursive: true });
  fs.symlinkSync("../outside", space.path("in/sub"));
  const nothing = async () => {};
  await expect(withOpened(real, 0, (actual) => grants.check(actual), nothing)).rejects.toMatchObject({
    code: "EDENIED",
  });
  await expect(withFolder(space.path("in/sub/deep/new"), nothing)).rejects.toMatchObject({ code: "EDENIED" });
  expect(fs.readdirSync(space.path("outside/deep"))).toEqual(["file"]);
});

test("a wider grant leaves out the host's own places", async () => {
  const files = { "data/input.db": "", "data/other": "", "run/input/a.toml": "a" };
  const { io } = await setUp(files, { allow_read: ["."], allow_write: [".", "run/notes", "data"] });
  await expect(io("read", "data/other")).rejects.toMatchObject(denied("allow_read"));
  await expect(io("list", "data")).rejects.toMatchObject(denied("allow_read"));
  expect(await io("read_text", "run/input/a.toml")).toBe("a");
  for (const name of ["run/input/a.toml", "run/new.ts", "hindcast.toml", "data/input.db", "data/input.db-wal"])
    await expect(io("append", name), name).rejects.toMatchObject(denied("allow_write"));
  for (const name of ["run/notes/a", "data/mine", "elsewhere"]) await io("write", name, {}, "x");
});

test("a script's new version writes after what its old version has begun", async () => {
  const space = workspace();
  const versions = [await openIo({ allow_write: [space.folder] }), await openIo({ allow_write: [space.folder] })];
  const names = ["a", "b", "c", "d"];
  await Promise.all(names.map((name, n) => versions[n % 2]("write", { path: space.path(name) }, name)));
  expect(names.map((name) => space.read(name))).toEqual(names);
});
