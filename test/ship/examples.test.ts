// Debian: systemd docker-compose python3-yaml nats-server
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { until, workspace } from "../support/host.ts";
import { program, startServer } from "../support/server.ts";
import { run } from "./programs.ts";

/** As Compose has checked and resolved them. */
async function servicesOf(name) {
  const toJson = "import json, sys, yaml; json.dump(yaml.safe_load(sys.argv[1]), sys.stdout)";
  const resolved = await run(["/usr/bin/docker-compose", "-f", installed("cfg/image", name), "config"]);
  return JSON.parse(await run(["/usr/bin/python3", "-c", toJson, resolved])).services;
}

test("systemd finds no fault in the unit, and little exposure", (context) => {
  const analyze = (...args) =>
    spawnSync(program(context, "systemd-analyze"), [...args, installed("cfg/hindcast.service")], { encoding: "utf8" });
  const { status, stderr } = analyze("verify");
  expect([status, stderr.split("\n").filter((line) => line.includes("hindcast"))]).toEqual([0, []]);
  expect(analyze("security", "--offline=true", "--threshold=20").status).toBe(0);
});

test("the compose files are sound, and what they mount is there", async () => {
  const services = { ...(await servicesOf("compose.yaml")), ...(await servicesOf("compose.cluster.yaml")) };
  const mounted = Object.values(services).flatMap(({ volumes }) => volumes.map((volume) => volume.split(":")[0]));
  const paths = [`${services.hindcast.build.context}/Dockerfile`, ...mounted.filter((source) => source[0] === "/")];
  expect(paths.map(fs.existsSync)).toEqual(Array(6).fill(true));
});

test("the cluster's commands and configs make one pipeline, with an address of loopback for each service", async (context) => {
  const services = await servicesOf("compose.cluster.yaml");
  const resolve = (text) => text.replaceAll(/\/\/nats-(\d)/g, "//127.0.9.$1");
  const servers = [1, 2, 3].map((n) => {
    const command = resolve(services[`nats-${n}`].command).replaceAll("0.0.0.0", `127.0.9.${n}`);
    return startServer(
      context,
      program(context, "nats-server"),
      command.replace("/data", workspace().folder).split(" "),
      {
        isReady: async () => (await fetch(`http://127.0.9.${n}:8222/healthz`).catch(() => ({}))).ok,
      },
    );
  });
  await Promise.all(servers);

  const hosts = [];
  for (const address of ["127.0.9.11", "127.0.9.12"]) {
    const folder = workspace({
      "hindcast.toml": resolve(fs.readFileSync(installed("cfg/image/cluster.toml"), "utf8")),
    });
    fs.cpSync(installed("cfg/image/run"), folder.path("run"), { recursive: true });
    const host = await folder.start({ env: { HINDCAST_LISTEN_HOST: address } });
    await host.says(/input.http.* listening/);
    await fetch(`http://${address}:8080`, { method: "POST", body: JSON.stringify({ to: address }) });
    hosts.push(host);
  }
  const printed = () => new Set(hosts.flatMap(({ stdout }) => stdout.match(/(?<="to":")[\d.]+/g) ?? []));
  await until(() => printed().size === 2);
  expect(printed()).toEqual(new Set(["127.0.9.11", "127.0.9.12"]));
});
