import fc from "fast-check";
import { from } from "rxjs";
import { describe, expect, it } from "vitest";
import { GaloisField } from "../../../common/algebra/galois-field.js";
import { crc32 } from "../../../common/bits/crc.js";
import { concatenate, uint16Bytes, uint32Bytes } from "../../../common/bits/packing.js";
import { Random } from "../../../common/random.js";
import { demultiplex } from "../../../index.js";
import { hex, upTo } from "../../support/packets.js";
import { gather, listen, transmit } from "../../support/radio.js";
import { runs } from "../../support/runs.js";

const ROWS = 256;
const random = new Random(9);
const field = new GaloisField(0x11d);
const generator = field.polynomialWithRoots(upTo(64).map((i) => field.power(i))).toReversed();

function section(table, head, deltaT, flags, address, payload) {
  const length = 9 + payload.length + 4;
  const time = uint32Bytes(deltaT * 2 ** 20 + (flags << 18) + address);
  const body = Uint8Array.of(table, 0xb0 | (length >> 8), length & 0xff, ...head, ...time, ...payload);
  return Uint8Array.of(...body, ...uint32Bytes(crc32(body)));
}

/** The sections of one burst of 140 ms, every two seconds. */
function burst(count) {
  const datagrams = upTo(count).map(() => random.bytes(100 + (random.uint32() % 800)));
  for (const datagram of datagrams) datagram.set([0x45, 0, ...uint16Bytes(datagram.length)]);
  const data = concatenate(datagrams);
  const parities = upTo(ROWS).map((row) => {
    const word = upTo(255).map((column) => (column < 191 ? (data[column * ROWS + row] ?? 0) : 0));
    for (let i = 0; i < 191; i++)
      for (let j = 64; j >= 0; j--) word[i + j] ^= field.multiply(word[i], generator[j]);
    return word.slice(191);
  });
  const deltaT = (i) => 200 - Math.floor((14 * i) / (count + 63));
  const addressOf = (i) => concatenate(datagrams.slice(0, i)).length;
  const padding = 191 - Math.ceil(data.length / ROWS);
  const sections = [
    ...datagrams.map((datagram, i) =>
      section(0x3e, [1, 2, 0xc1, 0, 0], deltaT(i), i === count - 1 ? 2 : 0, addressOf(i), datagram),
    ),
    ...upTo(64).map((column) =>
      section(
        0x78,
        [padding, 0xff, 0xff, column, 63],
        deltaT(count + column),
        column === 63 ? 3 : 0,
        column * ROWS,
        parities.map((parity) => parity[column]),
      ),
    ),
  ];
  return { datagrams, sections };
}

function packetsOf(sections) {
  const payloads = sections.flatMap((each) =>
    upTo(Math.ceil((each.length + 1) / 184)).map((i) => [
      i,
      Uint8Array.of(0, ...each).subarray(184 * i, 184 * i + 184),
    ]),
  );
  return payloads.map(([i, payload], number) => {
    const packet = new Uint8Array(188).fill(0xff);
    packet.set([0x47, i === 0 ? 0x41 : 0x01, 0x23, 0x10 | (number & 15), ...payload]);
    return packet;
  });
}

const bursts = [burst(90), burst(30), burst(85)];
const sent = bursts.flatMap(({ datagrams }) => datagrams.map(hex));
const packets = packetsOf(bursts.flatMap(({ sections }) => sections));
const firstBurst = packetsOf(bursts[0].sections).length;
const datagramsIn = (events) =>
  events.filter(({ type }) => type === "datagrams").flatMap((event) => event.packets.map(hex));

async function receive(kept, options = { mpe: true }) {
  const { events, report } = await gather(
    from([{ type: "transport", packets: concatenate(kept) }]).pipe(demultiplex(options)),
  );
  return { datagrams: datagramsIn(events), report };
}

describe("MPE-FEC", () => {
  it.each([0, 0.3, 0.6])(
    "gets every datagram back after a fifth of a burst is lost from %d on",
    async (start) => {
      const { datagrams, report } = await receive(
        packets.toSpliced(Math.floor(start * firstBurst), Math.ceil(firstBurst / 5)),
        start ? { pid: 0x123 } : undefined,
      );
      // Until two sections of a PID show that they are of a frame, the first is passed on like any other.
      expect(start ? datagrams : datagrams.toSorted()).toEqual(start ? sent : sent.toSorted());
      expect(report.counters.mpeFecRecoveredDatagrams).toBeGreaterThan(5);
    },
  );

  it("never delivers what was not sent, or out of order, whatever is lost", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.integer({ min: 12, max: packets.length }), fc.nat(300)), { maxLength: 4 }),
        async (losses) => {
          const { datagrams } = await receive(
            packets.filter((_, i) => !losses.some(([at, count]) => i >= at && i < at + count)),
          );
          expect(datagrams).toEqual(sent.filter((each) => datagrams.includes(each)));
        },
      ),
      runs(30),
    );
  });

  it("counts a frame that has lost too much", async () => {
    const { datagrams, report } = await receive(packets.toSpliced(20, firstBurst / 2));
    expect([report.counters.mpeFecFailedFrames, datagrams.length < sent.length, datagrams.at(-1)]).toEqual([
      1,
      true,
      sent.at(-1),
    ]);
  });

  it("is found from DVB-H's TPS, with its time slicing", async () => {
    let next = -30;
    const source = () => () =>
      packets[next++] ?? new Uint8Array(188).fill(0xff).fill(0x47, 0, 1).fill(0x1f, 1, 2).fill(0x10, 3, 4);
    const signal = {
      standard: "dvb-t",
      fftSize: 4096,
      inDepth: true,
      handheld: "time-slicing,mpe-fec",
      snr: 22,
      sampleRate: 8e6,
      duration: 0.09,
    };
    const { events, report } = await listen(transmit(signal, source), { standard: "dvb-t" });
    expect(datagramsIn(events)).toEqual(sent);
    expect(report.timeSlicing).toMatchObject([
      { pid: 0x123, bursts: 3, burstMs: 140, periodMs: 2000, powerSavingPercent: 80.1 },
    ]);
  });
});
