import { expect, test } from "vitest";
import { seeded } from "../../../test/support/random.ts";
import { decode } from "../../../test/support/sandbox.ts";
import { templateParser } from "./parser.ts";

const T0 = 1709632800000000000n;

function flat(template, line, settings = { year: 2024 }) {
  const entry = templateParser(template, settings)(line);
  if (typeof entry === "string") return entry;
  const { Fields, ...headers } = entry;
  return { ...headers, ...Fields };
}

const CASES = [
  [
    "RSYSLOG_TraditionalForwardFormat",
    "<30>Mar  5 10:00:00 h1 postfix/smtpd[77]: a: b",
    {
      Timestamp: T0,
      Severity: 6,
      syslogfacility: 3,
      Hostname: "h1",
      programname: "postfix/smtpd",
      Pid: 77,
      Payload: "a: b",
    },
  ],
  ["%syslogtag%%msg%\\n", "app:x", { programname: "app", Payload: "x" }],
  ["%syslogtag%: %msg%", "app[1]:: x", { programname: "app", Pid: 1, Payload: "x" }],
  ["%syslogtag%: %msg%", "app: x", { programname: "app", Payload: "x" }],
  ["%programname%[%procid%]: %msg%", "app[-]:  x", { programname: "app", Payload: "x" }],
  [
    "%pri-text% %fromhost-ip%:%fromhost-port%",
    "local4.err<163> 192.0.2.1:514",
    { Severity: 3, syslogfacility: 20, "fromhost-ip": "192.0.2.1", "fromhost-port": "514" },
  ],
  ["%syslogfacility-text%.%syslogseverity-text:::uppercase%", "kern.EMERG", { Severity: 0, syslogfacility: 0 }],
  ["%msg%|%hostname%|%pri%", "a|b|c|h1|14", { Payload: "a|b|c", Hostname: "h1", Severity: 6, syslogfacility: 1 }],
  ["%msg% %structured-data%", 'a [b] [c d="e f"]', { Payload: "a [b]", structured_data: { c: { d: "e f" } } }],
  ["%structured-data% %$bom%%msg%", "-", { Payload: "" }],
  ["100\\%\\t%$!user!Id%\\x7c%$.n:::lowercase:count%", "100%\tada l|3", { "user.Id": "ada l", count: "3" }],
  ["%hostname:1:6:fixed-width%%msg:2:$%", "h1    x", { Hostname: "h1", Payload: "x" }],
  ["%msg:R,ERE,1,DFLT:(a[:%]+)--end% %msg:F,32:2::second%", "a: b", { msg_part: "a:", second: "b" }],
  ['{"m":"%msg:::json%",%hostname:::jsonf:h%}', '{"m":"a\\",\\/\\n","h":"h1"}', { Payload: 'a",/\n', Hostname: "h1" }],
  ["%msg:::csv%,%syslogseverity:::csv%", '"a"",""b","3"', { Payload: 'a","b', Severity: 3 }],
  [`$template Row,"('%msg%', '%hostname%')\\n",sql`, "('it\\'s', 'h1')", { Payload: "it's", Hostname: "h1" }],
  [`template(name="t" type="string" string="'%msg%'" option.stdsql="on")`, "'it''s'", { Payload: "it's" }],
  [
    `template(name="t" type="list") {
      # property(name="pri")
      property(name="timestamp" dateFormat="rfc3339") constant(value=" (")
      property(name="hostname") constant(value=")")
      property(name="msg" spIfNo1stSp="on") property(name="msg") constant(value="\\n")
    }`,
    "2024-03-05T10:00:00Z (h1) x",
    { Timestamp: T0, Hostname: "h1", Payload: "x" },
  ],
  [
    "%timegenerated:::date-unixtimestamp% %timereported:::date-mysql%",
    "1709632801 20240305100000",
    { Timestamp: T0, timegenerated: "2024-03-05T10:00:01.000000000Z" },
  ],
];

test.each(CASES)("%s reads %j", (template, line, expected) => {
  expect(flat(template, line)).toEqual(expected);
});

const parts = (...formats) => formats.map((format) => `%timestamp:::date-${format}%`);

test.each([
  ["%timestamp:::date-pgsql%", "2024-03-05 11:00:00"],
  ["%timestamp:::date-pgsql,date-utc%", "2024-03-05 10:00:00"],
  ["%timestamp:1:19:date-rfc3339%", "2024-03-05T11:00:00"],
  ["%timegenerated:1:23:date-rfc3339%", "2024-03-05T11:00:00.000"],
  ["%$year% %timestamp%", "2024 Mar  5 11:00:00"],
  ["%$now% %timestamp:8:15%", "2024-03-05 11:00:00"],
  ["%$year%%$month%%$day% %$hour%:%$minute%", "20240305 11:00"],
  ["%$now-unixtimestamp%", "1709632800"],
  [parts("unixtimestamp", "subseconds").join("."), "1709632800.0"],
  [parts("wdayname", "day", "month", "year", "hour", "minute", "second").join(" "), "Tue 05 03 2024 11 00 00"],
  [parts("mysql", "tzoffsdirection", "tzoffshour", "tzoffsmin").join(""), "20240305063000-0330"],
])("the time %s reads %s in Berlin", (template, line) => {
  expect(flat(template, line, { tz: "Europe/Berlin", year: 2000 })).toEqual({ Timestamp: T0 });
});

test.each([
  ["<%pri%>%msg%", "14>x", /expected "<" at column 1/],
  ["%hostname% %timestamp:::date-rfc3339%", "h1 soon", /expected %timestamp:::date-rfc3339% at column 4/],
  ["%hostname%", "h1 more", /goes on at column 3/],
  ["%syslogseverity-text% %msg%", "loud x", /cannot be "loud"/],
  ["%timestamp% %msg%", "Feb 30 10:00:00 x", /no such time as Feb 30/],
])("%s refuses %j, and says where", (template, line, reason) => {
  expect(flat(template, line)).toMatch(reason);
});

test.each([
  ["%hostnme% %msg%", /has %hostnme%, which is no property/],
  ["%msg", /a % that nothing closes/],
  ["plain", /has no property/],
  ["RSYSLOG_Nope", /unknown; give its string, or one of RSYSLOG_FileFormat/],
  ["%msg%%hostname%", /nothing between %msg% and %hostname%/],
  ["%timestamp:::date-iso%", /no date-iso/],
  ["%timestamp:1:12:date-rfc3339%", /cuts a part of the time in two/],
  ['template(name="t" type="list" option.jsonf="on") { property(name="msg") }', /decoders.json/],
])("the template %s is refused at load", (template, reason) => {
  expect(() => templateParser(template, {})).toThrow(reason);
});

test("a damaged line is read or refused, and never throws", () => {
  const random = seeded(4);
  for (const [template, line] of CASES) {
    const parse = templateParser(template, {});
    for (let round = 0; round < 300; round++) {
      const cut = random.below(line.length);
      const entry = parse(
        line.slice(0, cut) + random.text([..."[]\"'\\|: -19"], 4) + line.slice(cut + random.below(4)),
      );
      if (typeof entry === "string") expect(entry).toMatch(/does not fit template|no such time/);
      else expect([undefined, 0, 1, 2, 3, 4, 5, 6, 7]).toContain(entry.Severity);
    }
  }
});

test("records of the largest size are read or refused within the default limits", async () => {
  const template = '%$!a:::csv% "%$!b:::json%" %msg% %hostname% %structured-data% %pri%';
  const half = (1 << 19) - 50;
  const lines = [
    `"${'""'.repeat(half)}" "" x h1 - 1`,
    `"" "${'\\"'.repeat(half)}" x h1 - 1`,
    `"" "" ${"x ".repeat(half)} h1 - 1`,
    `"" "" ${"x ".repeat(half)}`,
    `"" "" ${' h [a p="'.repeat(half / 5)}`,
    `"${'""'.repeat(half)}`,
  ];
  const messages = await decode("decoders.syslog", lines.join("\n"), { template });
  expect(messages.slice(0, 3).map(({ Hostname }) => Hostname)).toEqual(["h1", "h1", "h1"]);
  expect(messages.slice(3).map(({ Payload }) => Payload.slice(0, 21))).toEqual(Array(3).fill("the line does not fit"));
});
