/** The languages in which a config describes a log. The tests beside each decoder damage the log itself. */
import { OptionError } from "hindcast/sandbox";
import { expect, test, vi } from "vitest";
import { prefixReaders } from "../../extensions/databases/postgres/prefix.ts";
import { indexNamer } from "../../extensions/elasticsearch/index-name.ts";
import { templateParser } from "../../extensions/syslog/template/parser.ts";
import { text_template, value_template } from "../../extensions/template/index.ts";
import { time_formatter, time_parser, time_pattern, time_zone } from "../../extensions/time/index.ts";
import { parseApacheFormat } from "../../extensions/web/access/apache-format.ts";
import { parseNginxFormat } from "../../extensions/web/access/nginx-format.ts";
import { compileFormat } from "../../extensions/web/access/parser.ts";
import { fuzz } from "../support/fuzz.ts";

vi.stubGlobal("compile", (source) => new Function(`return ${source}`)());

const T0 = 1709632800123456789n;
const SYMBOLS = [..."%${}()[]\\\"'`|.*+?^:;,- 0é\n", "__proto__"];
const ACCESS_LINE = '192.0.2.4 - ada [05/Mar/2024:10:00:01 +0000] "GET / HTTP/1.1" 404 0 "-" "curl/8"';

test("a damaged time layout is refused, or writes a time that its own pattern finds", () => {
  const samples = [
    "%Y-%m-%d %H:%M:%S%.f %z",
    "%a %e %b %y %I:%M %p %Z",
    "%s.%3N",
    "%FT%T",
    "Mon Jan _2 15:04:05.000 MST 2006",
    "2006-01-02T15:04:05.999Z07:00",
    "RFC1123",
    "unix_ms",
  ];
  fuzz({ samples, pieces: [...SYMBOLS, "%j", "%-d", "%:z", "07", "Jan", "pm"], refusal: OptionError }, (layout) => {
    const text = time_formatter(layout)(T0);
    expect(text).toMatch(new RegExp(`^(?:${time_pattern(layout)})$`));
    expect(typeof time_parser(layout)(text)).toMatch(/bigint|undefined/);
  });
});

test("a damaged zone is refused, or is less than a day from UTC", () => {
  const samples = ["+04:00", "-0330", "+4", "UTC", "Etc/GMT+4"];
  fuzz({ samples, pieces: [..."+-:019Z/"], refusal: OptionError, rounds: 200 }, (name) => {
    expect(Math.abs(time_zone(name).offset_at(0))).toBeLessThan(86_400);
  });
});

test.for([
  [
    "nginx's log_format",
    (text) => parseNginxFormat(text).pieces,
    [
      '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "${http_user_agent}"',
      `log_format a escape=json '$msec $upstream_status' "$uri$is_args$args";`,
      "$a",
    ],
  ],
  [
    "Apache's LogFormat",
    parseApacheFormat,
    [
      '%h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-agent}i"',
      'LogFormat "%{%d/%b/%Y %T}t.%{msec_frac}t %400,501{a}o %U%q" mine',
    ],
  ],
])("%s, damaged, is refused or reads lines", ([, parse, samples]) => {
  fuzz({ samples, pieces: SYMBOLS, refusal: OptionError }, (format, random) => {
    const read = compileFormat(parse(format), random.pick(["default", "json", "none"]));
    for (const result of [read(ACCESS_LINE), read(format)]) {
      if (typeof result === "string") expect(result).toMatch(/^the line does not fit|^there is no such/);
      else expect(Object.getPrototypeOf(result.Fields)).toBe(Object.prototype);
    }
  });
});

test("a damaged template of rsyslog's is refused, or reads lines", () => {
  const samples = [
    String.raw`<%PRI%>%TIMESTAMP:1:19:date-rfc3339% %HOSTNAME% %syslogtag:1:32:fixed-width%%msg:::sp-if-no-1st-sp%%msg%\n`,
    `$template a,"%$year% %timestamp% '%$!a:R,ERE,0:x+--end:json:b%' %msg:::csv%",sql`,
    'template(name="a" type="list") { property(name="timereported" dateformat="mysql") constant(value=" ") property(name="msg" position.from="2" position.to="9" fixedwidth="on") }',
  ];
  fuzz({ samples, pieces: [...SYMBOLS, "99", "-1", ".5"], refusal: OptionError, rounds: 1500 }, (template) => {
    const entry = templateParser(template, {})("<13>2024-03-05T10:00:00 h1 app[7]: text");
    if (typeof entry === "string") expect(entry).toMatch(/does not fit template|no such time/);
  });
});

test("any log_line_prefix reads a prefix or passes it by", () => {
  fuzz({ samples: ["%m [%p] %q%u@%d ", "%t:%r:%-10u@%8d:[%p]:"], pieces: [...SYMBOLS, "%a", "%%"] }, (prefix) => {
    const line = "2024-03-05 10:00:00.120 UTC [300] ada@shop ";
    const values = prefixReaders(prefix)
      .map((read) => read(line))
      .find(Boolean);
    for (const value of Object.values(values ?? {})) expect(line).toContain(value);
    return values !== undefined;
  });
});

test("any text is a %name% template, and stands for itself once its percent signs are doubled", () => {
  const message = { Type: "web", Fields: { a: { b: 1 } } };
  fuzz({ samples: ["%Type% at %a.b%: 100%%", "%Fields[a][0]%"], pieces: SYMBOLS }, (source) => {
    expect(text_template(source.replaceAll("%", "%%"))(message)).toBe(source);
    const value = value_template(source)(message);
    if (typeof value === "string") expect(text_template(source)(message)).toBe(value);
    return value !== source;
  });
});

test("a damaged index of Elasticsearch's is refused, or gives a name that the server takes", () => {
  const message = { Timestamp: T0, Type: "_A b/c", Fields: {} };
  fuzz(
    { samples: ["logs-%Type%-%{%Y.%m}", "%{Type}-%{2006.01.02}"], pieces: SYMBOLS, refusal: OptionError },
    (index) => {
      expect(indexNamer(index, "UTC")(message)).toMatch(/^(?![-_+]|\.\.?$)[^A-Z\\/*?"<>|,#:\s]+$/);
    },
  );
});
