import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { installed } from "../../host/installation.ts";
import { loadCatalog } from "../../host/plan/catalog.ts";
import { PAGES, proseOf } from "../support/manual.ts";

const REFERENCE = fs.globSync("docs/reference/*.md", { cwd: installed(".") });

/** As GitHub makes them of the headings. */
function anchorsOf(page) {
  const headings = proseOf(page).match(/(?<=^#+ ).*/gm);
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function linksOf(page) {
  const targets =
    proseOf(page)
      .replace(/`[^`]*`/g, "")
      .match(/(?<=\]\()[^)]+/g) ?? [];
  return targets
    .filter((target) => !target.startsWith("https://"))
    .map((target) => {
      const [file, anchor] = target.split("#");
      return { page, file: file ? path.join(path.dirname(page), file) : page, anchor };
    });
}

/** Each match in the prose that `isKnown` refuses, with its page. */
function unknown(pattern, isKnown) {
  const named = PAGES.flatMap((page) => (proseOf(page).match(pattern) ?? []).map((name) => ({ page, name })));
  expect(named.length).toBeGreaterThan(10);
  return named.filter(({ name }) => !isKnown(name));
}

test("every link leads to a file, and to a heading that it has", () => {
  const isSound = ({ file, anchor }) => fs.existsSync(installed(file)) && (!anchor || anchorsOf(file).includes(anchor));
  expect([...PAGES, ...REFERENCE].flatMap(linksOf).filter((link) => !isSound(link))).toEqual([]);
});

test("the README links to every page", () => {
  const pages = [...PAGES, ...REFERENCE].filter((page) => page.startsWith("docs/"));
  expect(linksOf("README.md").map(({ file }) => file)).toEqual(expect.arrayContaining(pages));
});

test("every source file and stock module that is named exists", () => {
  const source = /(?<=`)(?:host|sandbox-api|input|analysis|output|page|bench|test|cfg)\/[\w./-]+\.ts(?=`)/g;
  expect(unknown(source, (file) => fs.existsSync(installed(file)))).toEqual([]);
  const names = [
    ...loadCatalog().modules.keys(),
    "decoders.mine",
    "decoders.shop",
    "filters.shop.mask",
    "encoders.shop",
  ];
  expect(
    unknown(/(?<=`)(?:de|en)coders\.[\w.]+(?=`)|(?<=`)filters\.[\w.]+(?=`)/g, (name) => names.includes(name)),
  ).toEqual([]);
});
