import fs from "node:fs";
import { expect, test } from "vitest";
import { npmEnvironment } from "../support/extension.ts";
import { workspace } from "../support/host.ts";
import { freePort } from "../support/server.ts";

test("a new package is packed, added from its tarball, used and removed, with no registry", async () => {
  const folder = workspace();
  const env = npmEnvironment(folder, `http://127.0.0.1:${await freePort()}`);
  const ext = async (...args) => {
    const { code, stdout, stderr } = await folder.hindcast(["ext", ...args], { env });
    expect(code, stderr).toBe(0);
    return stdout + stderr;
  };
  await ext("new", "@acme/hindcast-shop");
  expect(await ext("pack", "hindcast-shop")).toMatch(/^acme-hindcast-shop-0\.1\.0\.tgz\n.*\n3 passed\n$/s);
  expect(await ext("add", "acme-hindcast-shop-0.1.0.tgz")).toBe("Added @acme/hindcast-shop 0.1.0: decoders.shop\n");
  expect(await ext("info", "@acme/hindcast-shop")).toMatch(/^integrity +sha512-/m);

  const { stdout } = await folder.hindcast(["decode", "-d", "shop"], { input: "warn: late\n" });
  expect(JSON.parse(stdout)).toMatchObject({ Type: "shop", Payload: "late", Fields: { level: "warn" } });

  await ext("remove", "@acme/hindcast-shop");
  expect(["vendor", "node_modules/@acme/hindcast-shop"].filter((name) => fs.existsSync(folder.path(name)))).toEqual([]);
});

test("--help lists the actions", async () => {
  const { code, stdout } = await workspace().hindcast(["ext", "--help"]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^add SOURCE\.\.\. +Install/m)]);
});

test("an option of another action is refused, not ignored", async () => {
  const { code, stderr } = await workspace().hindcast(["ext", "add", "./absent.tgz", "--dry-run"]);
  expect([code, stderr]).toEqual([1, '--dry-run is for "ext publish" only\n']);
});
