import { describe, expect, it, vi } from "vitest";
import { Random } from "../../../../common/random.js";
import { dvbInnerCode } from "../../../../frontends/fec/convolutional/code.js";
import { dvbPlaces, INNER_RATES } from "../../../../frontends/fec/convolutional/puncturing.js";
import { MARGIN_STEPS, SstDecoder } from "../../../../frontends/fec/convolutional/sst-decoder.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { fillBits, limited } from "../../../support/twins.js";

const BYTES = 2100;
/** At each of these about one hard decision in 500 is wrong, or at the highest rates one in 2000. */
const STRONG_SNR_DB = { "1/2": 9, "2/3": 9, "3/4": 9, "5/6": 10.3, "7/8": 10.3 };
const decoder = new SstDecoder(permanent, BYTES);

function receive(rate, snrDb) {
  const random = new Random(3);
  const inputs = Uint8Array.from({ length: 8 * BYTES + 2 * MARGIN_STEPS }, () => random.below(2));
  const coded = dvbInnerCode().encodeBlock(inputs);
  const llrOf = (place) =>
    limited(Math.round(14 * (1 - 2 * coded[place] + random.gaussian() * 10 ** (-snrDb / 20))), 42);
  const llrs = permanent.copy(Int8Array, dvbPlaces(rate, inputs.length).map(llrOf));
  const sent = new Uint8Array(BYTES);
  fillBits(sent, BYTES, (i) => inputs[MARGIN_STEPS + i]);
  const [output, whole] = [0, 1].map(() => permanent.array(Uint8Array, BYTES));
  const expected = decoder.decodeWhole(rate, llrs, whole);
  const spy = vi.spyOn(decoder.viterbi, "decode");
  const counters = decoder.decode(rate, llrs, output);
  const share = spy.mock.calls[0][1] / inputs.length;
  spy.mockRestore();
  return {
    sent: Buffer.from(sent),
    output: Buffer.from(output),
    whole: Buffer.from(whole),
    counters,
    expected,
    share,
  };
}

describe.each(INNER_RATES)("at rate %s", (rate) => {
  it("corrects and counts a strong signal's errors in under half of the steps", () => {
    const { sent, output, counters, expected, share } = receive(rate, STRONG_SNR_DB[rate]);
    expect(output.equals(sent)).toBe(true);
    expect(share).toBeLessThan(0.5);
    expect(counters.channelErrors).toBeGreaterThan(3);
    expect(Math.abs(counters.channelErrors - expected.channelErrors)).toBeLessThan(
      3 + expected.channelErrors / 5,
    );
  });

  it("decodes every step of a weak signal", () => {
    const { output, whole, share } = receive(rate, 4);
    expect(output.equals(whole)).toBe(true);
    expect(share).toBe(1);
  });
});
