import { describe, expect, it } from "vitest";
import { BlockDecoder } from "../../../../frontends/fec/convolutional/block-decoder.js";
import { ConvolutionalCode } from "../../../../frontends/fec/convolutional/code.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { each, random } from "../../../support/twins.js";

describe("the block decoder", () => {
  it("traceBackLanes decodes 256 states through as many errors as the code's distance allows", () => {
    const code = new ConvolutionalCode(9, 0o561, 0o753);
    const bits = Uint8Array.from(each(308, (i) => (i < 300 ? random.uint32() & 1 : 0)));
    const llrs = Int8Array.from(code.encodeBlock(bits), (bit, i) => (bit ^ (i % 100 < 5) ? -14 : 14));
    expect(new BlockDecoder(permanent, code, 308).decode(llrs, true)).toEqual(bits);
  });
});
