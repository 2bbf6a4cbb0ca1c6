// Each parser reads damaged copies of a valid example. `npm run fuzz` adds the caps on time and memory.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SettopError } from "../../common/failure.js";
import { BROADCAST_PARSERS } from "./broadcast-parsers.js";
import { FILE_PARSERS } from "./file-parsers.js";
import { mutationsOf } from "./mutations.js";
import { NETWORK_PARSERS } from "./network-parsers.js";

/** How long an input grows, unless its parser is never given that much. */
const LONG_BYTES = 200_000;

/** The paths of the numbers in a result that are NaN or infinite. */
function badNumbersIn(value, path = "", seen = new Set()) {
  if (typeof value === "number") return Number.isFinite(value) ? [] : [path];
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || seen.has(value)) return [];
  seen.add(value);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return entries.flatMap(([key, inner]) => badNumbersIn(inner, `${path}.${key}`, seen));
}

async function resultOrRefusal(read, bytes) {
  try {
    return await read(bytes);
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    return undefined;
  }
}

describe.for([...BROADCAST_PARSERS, ...NETWORK_PARSERS, ...FILE_PARSERS])("$name", (parser) => {
  const { example, read, gives, longBytes = LONG_BYTES } = parser;

  it("is read from the valid example", async () => {
    expect({ result: await read(Buffer.from(example)) }).toMatchObject({ result: gives });
  });

  it("gives finite numbers or a refusal, however it is damaged", async () => {
    const property = fc.asyncProperty(mutationsOf(example, longBytes), async (bytes) => {
      expect(badNumbersIn(await resultOrRefusal(read, bytes))).toEqual([]);
    });
    await fc.assert(property);
  });
});
