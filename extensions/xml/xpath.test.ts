import { expect, test } from "vitest";
import { seeded } from "../../test/support/random.ts";
import { decode } from "../../test/support/sandbox.ts";
import { parsePath } from "./xpath-parser.ts";

const SHOP =
  '<?style plain?><shop xmlns="urn:shop" xmlns:p="urn:price" open="yes"><!--stock-->' +
  '<shelf n="1"><item id="a">pen<p:price>2.0</p:price></item><item id="b">ink</item></shelf>' +
  '<shelf n="2"><item id="c" sale="">pad<![CDATA[ & ]]>clip</item></shelf><note>end</note></shop>';

const VALUES = {
  "/": "pen2.0inkpad & clipend",
  "/shop/note": "end",
  "shop/./shelf/../note": "end",
  "/item": "",
  "//item": "pen2.0",
  "//item/text()": "pen",
  "//item[@sale]/text()": "pad & clip",
  "/shop/@*": "yes",
  "//@id": "a",
  "//price": "2.0",
  "//p:price": "2.0",
  "//q:price": "",
  "//comment()": "stock",
  "/processing-instruction('style')": "plain",
  "/shop/node()[2]/@n": "1",
  "//item[2]": "ink",
  "//item[3]": "",
  "/descendant::item[3]/@id": "c",
  "/shop/*[last()]": "end",
  "//item[price=2]/@id": "a",
  "//item[price='2']/@id": "",
  '//item[. = "ink"]/@id': "b",
  "//item[@id!='a'][1]/@id": "b",
  "//shelf[item[@sale]]/@n": "2",
  "//note[/shop/@open='yes']": "end",
  "//note[/shop/@open='no']": "",
  "//price/ancestor::*[2]/@n": "1",
  "//price/ancestor::*/@*": "yes",
  "//price/ancestor-or-self::*[1]": "2.0",
  "//@sale/parent::item/@id": "c",
  "//item/following-sibling::*": "ink",
  "//note/preceding-sibling::*[1]/@n": "2",
  "//shelf/preceding-sibling::node()": "stock",
  "//item[1]/preceding-sibling::node()": "",
  "//price/following::*[1]": "ink",
  "//item/following::item[@sale]/@id": "c",
  "//note/preceding::item[2]": "ink",
  "//item/preceding::*": "pen2.0ink",
  "//*/self::note": "end",
  "//shelf/descendant-or-self::*/attribute::id": "a",
};

test("each axis, node test and predicate selects what XPath says", async () => {
  const xpath_map = Object.fromEntries(Object.keys(VALUES).map((path, index) => [`p${index}`, path]));
  const [{ Fields }] = await decode("decoders.xml", SHOP, { xpath_map });
  expect(Object.fromEntries(Object.keys(VALUES).map((path, index) => [path, Fields[`p${index}`]]))).toEqual(VALUES);
});

test("a step from many nodes at once finds what it finds from each of them alone", async () => {
  const random = seeded(11);
  const tree = (depth, ids) => {
    const [name, id] = [random.pick(["a", "b"]), ids.next++];
    const children = Array.from({ length: depth > 3 ? 0 : random.below(4) }, () => tree(depth + 1, ids));
    return `<${name} id="${id}">${children.join("")}</${name}>`;
  };
  const axes = "child descendant descendant-or-self parent ancestor ancestor-or-self following preceding";
  const paths = `${axes} following-sibling preceding-sibling`
    .split(" ")
    .flatMap((axis) =>
      ["//a", "//a/@id"].flatMap((from) => [1, 2, 3, 5, 8].map((id) => `${from}/${axis}::*[@id=${id}]`)),
    );
  // A position makes the step walk from each node by itself.
  const xpath_map = Object.fromEntries(
    paths.flatMap((path, index) => [
      [`together${index}`, `${path}/@id`],
      [`alone${index}`, `${path}[1]/@id`],
    ]),
  );
  const data = Array.from({ length: 40 }, () => tree(0, { next: 0 })).join("\n");
  const messages = await decode("decoders.xml", data, { xpath_map });
  const results = (way) =>
    messages.flatMap(({ Fields }) => paths.map((path, index) => `${path} ${Fields[way + index]}`));
  expect(results("together")).toEqual(results("alone"));
  expect(results("alone").filter((result) => !result.endsWith(" ")).length).toBeGreaterThan(500);
});

test.for([
  ["count(//a)", "the only function is last()"],
  ["//a | //b", "expected the end at column 5, not |"],
  ["//a[0]", "a position from 1"],
  ["//a[@b='c]", "quoted text or a number"],
  ["namespace::a", "expected an axis"],
])("%s is refused", ([path, cause]) => {
  expect(() => parsePath(path)).toThrow(cause);
});

test("any text is parsed as a path or refused with what was expected", () => {
  const random = seeded(12);
  const pieces = ["/", "//", "a", "@", "*", "[", "]", "1", "=", "'", "(", ")", "::", "child", "text", "last", ".", " "];
  for (let round = 0; round < 3000; round++) {
    const path = random.text(pieces, 8);
    try {
      parsePath(path);
    } catch (error) {
      expect(String(error), path).toMatch(/^SyntaxError: expected /);
    }
  }
});
