// Debian: influxdb
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { workspace } from "../support/host.ts";
import { seeded } from "../support/random.ts";
import { encode } from "../support/sandbox.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";

async function startInfluxdb(context) {
  const influxd = program(context, "influxd");
  const { folder } = workspace();
  const port = await freePort();
  // Debian's build and the maker's own spell the switch for usage reports differently.
  const config = `reporting-enabled = false
    reporting-disabled = true
    bind-address = "127.0.0.1:0"
    meta = { dir = "${folder}/meta" }
    data = { dir = "${folder}/data", wal-dir = "${folder}/wal" }
    http = { bind-address = "127.0.0.1:${port}" }`;
  const file = path.join(folder, "influxdb.conf");
  fs.writeFileSync(file, config);
  await startServer(context, influxd, ["-config", file], { isReady: () => accepts(port) });
  const post = (route, body) => fetch(`http://127.0.0.1:${port}/${route}?db=logs`, { method: "POST", body });
  const query = async (q) => (await (await post("query", new URLSearchParams({ q }))).json()).results[0];
  await query("CREATE DATABASE logs");
  return { post, query };
}

test("InfluxDB stores one point for each message, whatever its text", async (context) => {
  const { post, query } = await startInfluxdb(context);
  const random = seeded(4);
  const pieces = [",", "=", " ", '"', "\\", "\n", "#", "é", "\t", "x"];
  const noise = () => random.pick(pieces) + random.text(pieces, 4);
  const messages = Array.from({ length: 200 }, (_, index) => ({
    Timestamp: 1709632800000000000n + BigInt(index),
    Type: noise(),
    Hostname: noise(),
    Fields: { index, text: noise(), [`${noise()}f`]: true, tags: { [`${noise()}t`]: noise() } },
  }));
  const { text } = await encode("encoders.influx", messages, { integer_fields: "index" });
  const reply = await post("write", text);
  expect([reply.status, await reply.text()]).toEqual([204, ""]);

  const { series } = await query('SELECT "index", "text" FROM /.*/');
  const rows = series.flatMap(({ values }) => values.map(([, ...row]) => row)).sort((a, b) => a[0] - b[0]);
  expect(rows).toEqual(messages.map(({ Fields }) => [Fields.index, Fields.text.replaceAll("\n", "\\n")]));
});
