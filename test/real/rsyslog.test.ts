// Debian: rsyslog
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { expect, test } from "vitest";
import { until, workspace } from "../support/host.ts";
import { decode, encode } from "../support/sandbox.ts";
import { accepts, freePort, program, startServer } from "../support/server.ts";

const ZONE = "Europe/Berlin";

/** What is sent, and what every template must give back. */
const SENT = [
  {
    line: "<30>2024-03-05T11:00:00.25+01:00 h1 backupd[77]: run finished: 3 files",
    message: { Hostname: "h1", Pid: 77, Payload: "run finished: 3 files", Severity: 6 },
    fields: { programname: "backupd", syslogfacility: 3 },
  },
  {
    line: `<84>2024-03-05T11:00:00.25+01:00 192.0.2.7 sshd(pam_unix): it's "é" | a\\b/c, 100%`,
    message: { Hostname: "192.0.2.7", Payload: `it's "é" | a\\b/c, 100%`, Severity: 4 },
    fields: { programname: "sshd(pam_unix)", syslogfacility: 10 },
  },
  {
    line: '<163>1 2024-03-05T11:00:00.25+01:00 h2.example.org shop 9 M1 [a@1 p="x\\]y"][b@1 q="1"] \ufeffdone [ok]',
    message: { Hostname: "h2.example.org", Pid: 9, Payload: "done [ok]", Severity: 3 },
    fields: { programname: "shop", syslogfacility: 20 },
    rfc5424: { msgid: "M1", structured_data: { "a@1": { p: "x]y" }, "b@1": { q: "1" } } },
  },
  {
    line: "<0>1 2024-03-05T11:00:00.25+01:00 h1 kernel - - - two\nlines",
    message: { Hostname: "h1", Payload: "two#012lines", Severity: 0 },
    fields: { programname: "kernel", syslogfacility: 0 },
  },
];

/** Each template, and what it shows beyond the host, the tag and the text. */
const STOCK = {
  RSYSLOG_FileFormat: ["fraction"],
  RSYSLOG_TraditionalFileFormat: [],
  RSYSLOG_SysklogdFileFormat: [],
  RSYSLOG_ForwardFormat: ["fraction", "priority"],
  RSYSLOG_TraditionalForwardFormat: ["priority"],
  RSYSLOG_SyslogProtocol23Format: ["fraction", "priority", "rfc5424"],
  RSYSLOG_SyslogRFC5424Format: ["fraction", "priority", "rfc5424"],
};

const CUSTOM = {
  piped: {
    shows: ["fraction", "priority", "rfc5424"],
    statement: String.raw`template(name="piped" type="string" string="%timereported:::date-pgsql%.%timereported:::date-subseconds%|%pri-text%|%msg%|%hostname:1:20:fixed-width%|%syslogtag%|%msgid%|%structured-data%\n")`,
  },
  json: {
    shows: ["priority"],
    statement: String.raw`template(name="json" type="string" option.json="on" string="{\"at\":%timestamp:::date-unixtimestamp%,\"pri\":%pri%,\"host\":\"%hostname%\",\"tag\":\"%syslogtag%\",\"text\":\"%msg%\"}\n")`,
  },
  listed: {
    shows: ["priority"],
    statement: String.raw`template(name="listed" type="list") {
      property(name="timestamp" dateFormat="mysql" date.inUTC="on") constant(value=",")
      property(name="syslogfacility-text") constant(value=",")
      property(name="syslogseverity-text" caseConversion="upper") constant(value=",")
      property(name="msg" format="csv") constant(value=",")
      property(name="hostname" outname="host" format="jsonf") constant(value=",")
      property(name="app-name") constant(value="\t") property(name="procid") constant(value="\n")
    }`,
  },
};

/** Sends lines to a new rsyslogd, and gives what it logs by each template. */
async function logged(context, lines, templates) {
  const rsyslogd = program(context, "rsyslogd");
  const { folder } = workspace();
  const port = await freePort();
  // The formats for forwarding end in no line break, so each line gets a file, named after its priority.
  const actions = templates.map((name) => `action(type="omfile" dynaFile="file_${name}" template="${name}")`);
  const files = templates.map((name) => `template(name="file_${name}" type="string" string="${folder}/${name}.%pri%")`);
  fs.writeFileSync(
    `${folder}/rsyslog.conf`,
    `global(workDirectory="${folder}" preserveFQDN="on")
    module(load="imtcp")
    input(type="imtcp" address="127.0.0.1" port="${port}" ruleset="test")
    ${[...Object.values(CUSTOM).map(({ statement }) => statement), ...files].join("\n")}
    ruleset(name="test") { ${actions.join("\n")} }
    action(type="omfile" file="${folder}/own.log")`,
  );
  const server = await startServer(context, rsyslogd, ["-n", "-f", `${folder}/rsyslog.conf`, "-i", `${folder}/pid`], {
    env: { ...process.env, TZ: ZONE },
    isReady: () => accepts(port),
  });
  const frames = lines.map((line) => `${Buffer.byteLength(line)} ${line}`);
  await once(net.connect(port, "127.0.0.1").end(frames.join("")), "close");
  const filesOf = (name) => lines.map((line) => `${folder}/${name}.${/\d+/.exec(line)[0]}`);
  await until(() => templates.flatMap(filesOf).every((file) => fs.existsSync(file)), "rsyslogd to log every line");
  await server.stop();
  const textOf = (name) => filesOf(name).map((file) => fs.readFileSync(file, "utf8").replace(/\n?$/, "\n"));
  return Object.fromEntries(templates.map((name) => [name, textOf(name).join("")]));
}

function expected(shows) {
  return SENT.map(({ message, fields, rfc5424 }) => ({
    ...message,
    Timestamp: `2024-03-05T10:00:00.${shows.includes("fraction") ? "25" : "00"}0000000Z`,
    Severity: shows.includes("priority") ? message.Severity : 7,
    Fields: {
      programname: fields.programname,
      syslogfacility: shows.includes("priority") ? fields.syslogfacility : undefined,
      ...(shows.includes("rfc5424") && rfc5424),
    },
  }));
}

async function decoded(text, template) {
  const messages = await decode("decoders.syslog", text, { tz: ZONE, year: 2024, ...(template && { template }) });
  return messages.map(({ Uuid, Logger, ...message }) => message);
}

test("every line that rsyslog logs is decoded, in its stock templates and in custom ones", async (context) => {
  const lines = SENT.map(({ line }) => line);
  const logs = await logged(context, lines, [...Object.keys(STOCK), ...Object.keys(CUSTOM)]);
  for (const [name, shows] of Object.entries(STOCK)) {
    expect(await decoded(logs[name]), `${name}, with no template`).toEqual(expected(shows));
    expect(await decoded(logs[name], name), name).toEqual(expected(shows));
  }
  for (const [name, { shows, statement }] of Object.entries(CUSTOM)) {
    expect(await decoded(logs[name], statement), name).toEqual(expected(shows));
  }
});

test("rsyslog reads what the encoder writes", async (context) => {
  const messages = expected(["fraction", "priority", "rfc5424"]);
  const { text } = await encode("encoders.syslog", messages, { tz: ZONE });
  const { piped } = await logged(context, text.trimEnd().split("\n"), ["piped"]);
  expect(await decoded(piped, CUSTOM.piped.statement)).toEqual(messages);
});

test("rsyslog finds each part of the encoder's RFC 3164", async (context) => {
  const messages = expected(["priority"]);
  const { text } = await encode("encoders.syslog", messages, { format: "rfc3164", tz: ZONE });
  const { json } = await logged(context, text.trimEnd().split("\n"), ["json"]);
  // The line has no year, so rsyslog supplies one.
  const anyYear = messages.map((message) => ({ ...message, Timestamp: expect.stringContaining("-03-05T10:00:00.0") }));
  expect(await decoded(json, CUSTOM.json.statement)).toEqual(anyYear);
});
