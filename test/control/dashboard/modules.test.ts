import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

const FOLDER = new URL("../../../control/dashboard/browser/", import.meta.url);

// The probe serves only this folder and common/units.js. One import of anything else leaves every page blank.
it("the dashboard imports only modules that the probe serves", () => {
  const files = readdirSync(FOLDER, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
  const imported = files.flatMap((name) => {
    const file = new URL(name, FOLDER);
    const imports = readFileSync(file, "utf8").matchAll(/^import (?!type )[^"]*"(\.[^"]+)"/gm);
    return [...imports].map(([, path]) => new URL(path, file).href);
  });
  const outside = new Set(imported.filter((url) => !url.startsWith(FOLDER.href)));
  expect([...outside]).toEqual([new URL("../../../common/units.js", FOLDER).href]);
});
