import { z } from "zod";
import { refuse } from "../../../common/options/mode-text.js";
import { toBits, uint16Bytes } from "../../../common/bits/packing.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { burstModulator, type Transmission } from "../../families/burst/burst-modulator.js";
import { qpskOf } from "../../families/burst/pulse-writer.js";
import { range } from "../../../common/maths.js";
import { Random } from "../../../common/random.js";
import { dvbInnerCode } from "../../fec/convolutional/code.js";
import { choice, integer, listOf, oneOf, quantity } from "../../../common/options/option-types.js";
import { configurationOf } from "./decoding/multiplex.js";
import { disperse } from "./decoding/packet-reader.js";
import * as dsng from "./parameters.js";
import { buildSections, SECTION_BYTES } from "./decoding/serial.js";
import { hummingFrame } from "./decoding/voice.js";

/** The symbols that are spread at once. */
const RUN_SYMBOLS = 48;
/** The carriers' frequencies lie within this of each other. */
const SCATTER_HZ = 2000;
/** The numbers of characters in successive sections of a serial channel. */
const SECTION_FILLS = [SECTION_BYTES, SECTION_BYTES, SECTION_BYTES, 22, SECTION_BYTES, 0];

export const settings = z.object({
  spreading: oneOf(dsng.SPREADINGS).default(31).describe(dsng.SPREADINGS.join(", ")),
  content: listOf(choice(dsng.CONTENTS))
    .default(["voice", "data"])
    .describe(`of one, two or four channels, with commas between: ${dsng.CONTENTS.join(", ")}`),
  bitRate: quantity(8e3, 32e3)
    .optional()
    .describe("16k or 32k, for one channel of data or serial (default: 8k for each channel)"),
  carriers: integer(1, 64).default(1).describe("in the same band"),
});

type Settings = z.output<typeof settings>;

function* bytesOf(next: (index: number) => Iterable<number>): Generator<number, never> {
  for (let index = 0; ; index++) yield* next(index);
}

function readBytes(bytes: Iterator<number, never>, count: number): Uint8Array {
  return Uint8Array.from({ length: count }, () => bytes.next().value);
}

function channelOf(
  content: dsng.ChannelContent,
  packets: () => () => Uint8Array,
  random: Random,
): Iterator<number, never> {
  if (content === "off") return bytesOf(() => [0]);
  if (content === "voice") return bytesOf((index) => hummingFrame(index, random.uint32()));
  const data = bytesOf(packets());
  return content === "data"
    ? data
    : bytesOf((index) => buildSections(readBytes(data, SECTION_FILLS[index % SECTION_FILLS.length])));
}

/** The coded bits X and Y of each symbol of one carrier (EN 301 222 clauses 6 to 7.2). */
function* codedBits(channels: Iterator<number, never>[], configuration: number): Generator<number, never> {
  const code = dvbInnerCode();
  for (let register = 0; ;) {
    const payload = range(0, dsng.PACKET_BYTES - dsng.HEADER_BYTES - 1).map(
      (i) => channels[i % channels.length].next().value,
    );
    const steps = toBits(
      disperse(Uint8Array.of(...uint16Bytes(dsng.SYNC_WORD), configuration, 0, ...payload)),
    );
    register = code.encode(steps, register);
    for (const step of steps) yield* [code.labelOf(step) >> 1, code.labelOf(step) & 1];
  }
}

/** Direct-sequence spreading and QPSK mapping (EN 301 222 clauses 7.3 and 7.4.1). */
function spread(bits: Uint8Array, [i, q]: Uint8Array[]): Float32Array {
  const chips = new Uint8Array(bits.length * i.length);
  for (let symbol = 0, at = 0; 2 * symbol < bits.length; symbol++) {
    for (let n = 0; n < i.length; n++, at += 2) {
      chips[at] = bits[2 * symbol] ^ i[n];
      chips[at + 1] = bits[2 * symbol + 1] ^ q[n];
    }
  }
  return qpskOf(chips);
}

/** Each carrier has its own delay, phase and frequency. The signal starts just before the end of a packet. */
function* transmissions(
  format: dsng.Format,
  { content, carriers }: Settings,
  source: PacketSource,
): Generator<Transmission, never> {
  const random = new Random(1);
  const bitRate = (format.width * dsng.CHANNEL_BIT_RATE) / content.length;
  const senders = range(0, carriers - 1).map((carrier) => {
    const channels = content.map((each, i) =>
      channelOf(each, () => source(4 * carrier + i, bitRate), random),
    );
    const bits = codedBits(channels, configurationOf(content));
    readBytes(bits, 2 * Math.floor(dsng.PACKET_BITS * (0.85 + 0.1 * random.uniform())));
    const offsetHz = carrier === 0 ? 0 : SCATTER_HZ * (random.uniform() - 0.5);
    const codes = dsng.codesOf(format.spreading, carrier);
    return { bits, codes, lead: random.uniform(), phase: random.uniform(), offsetHz };
  });
  const amplitude = 1 / Math.sqrt(carriers);
  senders.sort((a, b) => b.lead - a.lead);
  for (let symbol = 0; ; symbol += RUN_SYMBOLS) {
    for (const { bits, codes, lead, phase, offsetHz } of senders) {
      const seconds = (symbol - lead) / format.symbolRate;
      const symbols = spread(readBytes(bits, 2 * RUN_SYMBOLS), codes);
      yield { seconds, symbolRate: format.chipRate, symbols, amplitude, offsetHz, phase };
    }
  }
}

function formatFor({ spreading, content, bitRate, carriers }: Settings): dsng.Format {
  const width = bitRate === undefined ? content.length : bitRate / dsng.CHANNEL_BIT_RATE;
  const format = dsng.FORMATS.find((each) => each.spreading === spreading && each.width === width);
  if (width !== content.length && (content.length > 1 || content[0] === "voice"))
    refuse("Only one channel of data or serial can have more than 8 kbit/s. Leave --bit-rate out.");
  if (!format)
    refuse(
      "A carrier has one, two or four channels of 8 kbit/s, and no more than two if it is spread by 511.",
    );
  if (carriers > dsng.maxCarriers(spreading))
    refuse(`A spreading of ${spreading} has codes for ${dsng.maxCarriers(spreading)} carriers.`);
  return format;
}

/** The SNR is each carrier's Eb/N0, without the other carriers' interference. */
export function createModulator(given: Settings, source: PacketSource): Modulator {
  const format = formatFor(given);
  const description = {
    mode: dsng.formatName(format),
    sampleRate: 2 * format.chipRate,
    noiseBandwidthHz: given.carriers * format.symbolRate,
    minSampleRate: dsng.MIN_SAMPLES_PER_CHIP * format.chipRate,
    requiredSnrDb: dsng.REQUIRED_SNR_DB,
    trial: { seconds: 10, packets: 500 },
  };
  return burstModulator(description, dsng.ROLL_OFF, transmissions(format, given, source));
}
