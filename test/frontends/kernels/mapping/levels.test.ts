import { describe, expect, it } from "vitest";
import { ConvolutionalCode } from "../../../../frontends/fec/convolutional/code.js";
import { permanent } from "../../../../frontends/kernels/arena.js";
import { kernels } from "../../../../frontends/kernels/runtime.js";
import { each, expectClose, floats, random } from "../../../support/twins.js";

const bytesOf = (values) => permanent.copy(Uint8Array, values);
const room = (count) => permanent.array(Uint8Array, count);

describe("the level kernels", () => {
  const values = floats(2 * 48);
  const errors = permanent.complex(48);
  const places = permanent.copy(
    Int32Array,
    each(12, (i) => 4 * i),
  );
  const inRows = (n) => 16 * Math.floor(n / 12) + (n % 12);
  const nearest = (n, labels) =>
    labels.toSorted(
      (a, b) => Math.abs(2 * a - 7 - 4 * values[2 * n]) - Math.abs(2 * b - 7 - 4 * values[2 * n]),
    )[0];
  const errorsFrom = (labels) => labels.map((label, n) => [(2 * label - 7) / 4 - values[2 * n], 0]);
  const plain = each(48, (n) =>
    nearest(
      n,
      each(8, (label) => label),
    ),
  );

  it("slice, and look up costs", () => {
    const labels = room(48);
    const costs = permanent.array(Uint32Array, 64);
    kernels.sliceLevels(values, places, 48, 4, 7, labels, errors);
    expect([...labels]).toEqual(plain);
    expectClose(errors, errorsFrom(plain), 1e-5);
    kernels.lookUpCosts(
      values,
      places,
      4,
      20,
      permanent.copy(
        Uint32Array,
        each(256, (i) => i),
      ),
      costs,
    );
    expect(each(48, (n) => costs[inRows(n)])).toEqual(each(48, (n) => Math.round(128 + 20 * values[2 * n])));
  });

  it("slice within subsets, and join the dibits", () => {
    const rows = bytesOf(random.bytes(80).map((byte) => byte & 7));
    const bytes = room(16);
    const subsets = each(48, (n) => new ConvolutionalCode(3, 5, 2).labelOf(rows[16 + inRows(n)]));
    const labels = subsets.map((subset, n) => nearest(n, [subset, subset + 4]));
    const wrong = labels.reduce(
      (total, label, n) => total + (label ^ plain[n]).toString(2).replaceAll("0", "").length,
      0,
    );
    expect(kernels.sliceSubsets(values, places, 4, 4, rows.subarray(16), permanent.complex(1))).toBe(wrong);
    kernels.subsetErrors(values, places, 4, 4, rows.subarray(16), errors);
    expectClose(errors, errorsFrom(labels), 1e-5);
    kernels.joinDibits(rows.subarray(16), bytesOf([8]), 1, bytes);
    const dibit = (row, lane) => (rows[16 * row + lane] ^ (rows[16 * row - 16 + lane] & 4)) >> 1;
    expect([...bytes.subarray(0, 12)]).toEqual(
      each(12, (i) => [1, 2, 3, 4].reduce((byte, row) => 4 * byte + dibit(row, (i + 8) % 12), 0)),
    );
  });
});
