import { expect, test } from "vitest";
import { field_note } from "../../sandbox-api/library.ts";
import { seeded } from "../../test/support/random.ts";
import { decode, runInput } from "../../test/support/sandbox.ts";

const MiB = 1 << 20;

/** The capture of each record, or why it is refused. */
async function captured(path, records) {
  const messages = await decode("decoders.xml", records.join("\n"), { xpath_map: { value: path } });
  return messages.map(({ Payload, Fields }) => (Payload === undefined ? Fields.value : { refused: Payload }));
}

const refused = (cause) => ({ refused: expect.stringContaining(cause) });

test("a config of Heka's PayloadXmlDecoder sets headers and fields from its captures", async () => {
  const config = `
    decoder_module = "decoders.xml"
    default_headers = { Type = "Stat" }
    splitter = { start = '^<\\?xml' }

    [decoders_xml]
    timestamp_layout = "02/Jan/2006:15:04:05"
    timestamp_location = "America/Los_Angeles"

    [decoders_xml.xpath_map]
    Count = "/some/path/count"
    Name = "/some/path/name"
    Pid = "//pid"
    Timestamp = "//timestamp"
    Severity = "//severity"

    [decoders_xml.severity_map]
    DEBUG = 7
    INFO = 6
    WARNING = 3

    [decoders_xml.message_fields]
    Pid = "%Pid%"
    StatCount = "%Count%"
    StatName = "%Name%"
    Timestamp = "%Timestamp%"
    Type = "%Type%Decoded"
    "Size|B" = "%Count%"`;
  const data = `<?xml version="1.0"?>
<some>
  <path><count>12</count><name>logins</name></path>
  <pid>77</pid> <severity>WARNING</severity>
  <timestamp>
    05/Mar/2024:02:00:00
  </timestamp>
</some>
<?xml version="1.0"?><some/>
<?xml version="1.0"?><some><timestamp>soon</timestamp></some>`;
  const { messages, objects } = await runInput(config, data);
  expect(messages).toMatchObject([
    { Timestamp: "2024-03-05T10:00:00.000000000Z", Type: "StatDecoded", Pid: 77, Severity: 3 },
    { Type: "StatDecoded", Fields: { StatCount: "", StatName: "" } },
    { Type: "error.decode", Payload: expect.stringContaining('Timestamp is "soon"') },
  ]);
  expect(messages[0].Fields).toEqual({ StatCount: "12", StatName: "logins", Size: "12" });
  expect(field_note(objects[0].Fields, "Size")).toEqual({ representation: "B" });
});

test("a faulty path is refused at load, by its name", async () => {
  await expect(captured("//a[", [])).rejects.toThrow("xpath_map.value: expected a name at the end");
});

test("no declared entity is expanded, and no file is read", async () => {
  const laughs = Array.from({ length: 30 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`);
  expect(
    await captured("/a", [
      `<!DOCTYPE a [<!ENTITY own SYSTEM "file://${import.meta.filename}">]><a>&own;</a>`,
      `<!DOCTYPE a [<!ENTITY e0 "ha">${laughs.join("")}]><a>&e30;</a>`,
      "<a>&constructor;</a>",
      '<!DOCTYPE a SYSTEM "a.dtd"><a>&lt;&#233;&#x1F680;<![CDATA[&amp;]]></a>',
    ]),
  ).toEqual([...new Array(3).fill(refused("no other is expanded")), "<é🚀&amp;"]);
});

test("XML that is not well-formed is refused with its place", async () => {
  expect(await captured("/a", ["<a><b></a>", "<a>", "plain text", "<a/><a/>", '<a x="1" x="2"/>'])).toEqual([
    { refused: "not well-formed XML: unexpected close tag, at line 1, column 10" },
    refused("unclosed tag: a"),
    refused("text data outside of root node"),
    refused("only one root"),
    refused("duplicate attribute: x"),
  ]);
});

test("any text is read or refused", async () => {
  const random = seeded(9);
  const pieces = [
    "<b>",
    "</b>",
    "<c/>",
    "<",
    ">",
    "&",
    "&amp;",
    "<!--",
    "-->",
    "<![CDATA[",
    "]]>",
    "<?p ",
    "?>",
    "x",
    '"',
  ];
  const results = await captured(
    "//b",
    Array.from({ length: 1000 }, () => `<a>${random.text(pieces, 5)}</a>`),
  );
  const reasons = results.flatMap((result) => result.refused ?? []);
  expect(results).toHaveLength(1000);
  expect(reasons.length).toBeLessThan(900);
  expect(reasons.filter((reason) => !/, at line 1, column \d+$/.test(reason))).toEqual([]);
});

test("records of max_record_size are handled within the default limits", async () => {
  const filled = (piece, head = "", tail = "") =>
    `<a>${head}${piece.repeat(Math.floor((MiB - 60) / Buffer.byteLength(piece)))}${tail}<z k="v">ok</z></a>`;
  const attributes = Array.from({ length: 90_000 }, (_, index) => ` a${index}=""`).join("");
  const xpath_map = { value: "//z[@k='v']", after: "//b/following-sibling::z", last: "/a/*[last()]" };
  const records = [
    filled("é"),
    filled('<b id="7">some text</b>'),
    filled("<b></b>"),
    filled("x&lt;"),
    filled("]", "<![CDATA[", "]]>"),
    filled("-x", "<!--", "-->"),
    filled("\t", '<b c="', '"/>'),
    filled("<b/>"),
    `<a${attributes}/>`,
    filled("<b>"),
  ];
  const messages = await decode("decoders.xml", records.join("\n"), { xpath_map });
  expect(messages.map(({ Payload, Fields }) => Payload ?? Fields.value)).toEqual([
    ...new Array(7).fill("ok"),
    expect.stringContaining("more than 150000 nodes"),
    expect.stringContaining("more than 10000 attributes"),
    expect.stringContaining("nests more than 100 deep"),
  ]);
});
