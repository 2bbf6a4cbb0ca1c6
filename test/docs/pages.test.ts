import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { PAGES, ROOT, textOf } from "../support/pages.js";

const MAX_LINE_LENGTH = 199;

/** What a reader of the published project cannot follow, and what belongs in a commit message. */
const FORBIDDEN = {
  "a path outside the project": /\.\.\/shared|\/work\/|\/tmp\/w\b/,
  "the acceptance lab": /\blab\b/i,
  "an issue's number": /\bissues? #?\d/i,
  history:
    /\b(previously|formerly|(previous|earlier|last) release|was renamed|is now called|new in version)\b/i,
};

const withoutCode = (page) => textOf(page).replace(/^```[^]*?^```/gm, "");
const linksOf = (page) =>
  [...withoutCode(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);

/** The anchors that GitHub gives the page's headings. */
function anchorsOf(page) {
  const headings =
    withoutCode(page)
      .toLowerCase()
      .match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) => `#${heading.replace(/[^\p{L}\d _-]/gu, "").replaceAll(" ", "-")}`);
}

function isBroken(link, page) {
  const target = new URL(link, new URL(page, ROOT));
  if (!existsSync(target)) return true;
  return target.hash !== "" && !anchorsOf(target.pathname.slice(ROOT.pathname.length)).includes(target.hash);
}

describe.for([...PAGES, "test/fixtures/README.md"])("%s", (page) => {
  const lines = textOf(page).split("\n");

  it("has no line that is 200 characters wide", () => {
    expect(lines.filter((line) => line.length > MAX_LINE_LENGTH)).toEqual([]);
  });

  it("describes only today's product, and needs nothing outside it", () => {
    for (const [what, pattern] of Object.entries(FORBIDDEN))
      expect(
        lines.filter((line) => pattern.test(line)),
        what,
      ).toEqual([]);
  });

  it("links only to files and headings that exist", () => {
    expect(linksOf(page).filter((link) => isBroken(link, page))).toEqual([]);
  });
});

it("the README links to every page", () => {
  const linked = ["README.md", ...linksOf("README.md")];
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});

it("the README's first screen has the two commands and a picture", () => {
  const firstScreen = textOf("README.md").split("\n").slice(0, 20).join("\n");
  expect(firstScreen).toMatch(/^npm start\b[^]*^npm test\b/m);
  expect(firstScreen).toMatch(/^!\[.+\]\(docs\/.+\.png\)/m);
});
