import { expect, onTestFinished, test } from "vitest";
import { installed } from "../host/installation.ts";
import { until, workspace } from "./support/host.ts";

const { start_host } = await import(installed("dist/embed.js"));

test("a program starts a host, hears it and stops it; its listeners take their host from the environment", async () => {
  const { folder: cwd } = workspace({
    "run/input/http.toml": 'plugin = "http"\naddress = ":0"\ndecoder_module = "decoders.payload"',
    "run/input/named.toml": 'plugin = "tcp"\naddress = "127.0.0.1:0"',
    "run/input/tcp.toml": 'plugin = "tcp"\naddress = "0"',
    "run/input/udp.toml": 'plugin = "udp"\naddress = ":0"',
    "run/output/all.toml": 'plugin = "stdout"\nencoder_module = "encoders.payload"\nread_queue = "input"',
  });
  const [log, output] = [[], []];
  const handlers = () => ["SIGINT", "SIGTERM", "exit"].map((name) => process.listenerCount(name));
  const before = handlers();
  const host = await start_host({
    cwd,
    env: { HINDCAST_LISTEN_HOST: "127.0.0.2" },
    on_log: (line) => log.push(line),
    on_output: (line) => output.push(line),
  });
  onTestFinished(host.stop);
  expect(handlers()).toEqual(before);

  const addressOf = (name) => until(() => log.join("\n").match(`input.${name}.* listening on \\D*([\\d.:]+)`)?.[1]);
  for (const name of ["http", "tcp", "udp"]) expect(await addressOf(name)).toMatch(/^127.0.0.2:/);
  expect(await addressOf("named")).toMatch(/^127.0.0.1:/);
  await fetch(`http://${await addressOf("http")}/`, { method: "POST", body: "hello" });
  host.reload();
  await until(() => output.length > 0);
  expect(await host.stop()).toBe(0);
  expect(output).toEqual(["hello"]);
});

test("a host that cannot start rejects with the cause", async () => {
  const folder = workspace({ "own.toml": "data_pth = 1" });
  const quiet = { on_log: () => {} };
  await expect(start_host({ ...quiet, cwd: folder.folder, config: "own.toml" })).rejects.toThrow(
    'own.toml:1:1: unknown key "data_pth"',
  );
  await expect(start_host({ ...quiet, cwd: folder.path("gone") })).rejects.toThrow(/cannot start hindcast in .*gone/);
});
