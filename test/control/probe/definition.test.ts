import { expect, it } from "vitest";
import { isHighDefinition } from "../../../control/probe/tv/definition.js";

it.each([
  [{ type: 0x19 }, "H.264", true],
  [{ type: 0x16, name: "HD Shop", bitRate: 5e6 }, "H.264", false],
  [{ type: 1, name: "arteHD" }, "H.264", true],
  [{ type: 1, name: "ADHD" }, "H.264", undefined],
  [{ type: 1 }, "HEVC", true],
  [{ bitRate: 14e6 }, "MPEG-2", true],
  [{ bitRate: 4e6 }, "MPEG-2", undefined],
  [{ type: 2, name: "Radio HD" }, undefined, false],
])("takes %j in %s for high definition: %s", (service, codec, expected) => {
  expect(isHighDefinition({ ...service, streams: codec ? [{ kind: "video", codec }] : [] })).toBe(expected);
});
