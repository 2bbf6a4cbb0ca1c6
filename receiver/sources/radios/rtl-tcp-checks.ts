// rtl_tcp never answers a command, so a refusal is inferred: of a frequency from the tuner, and of a rate from the pace of the samples.
import { SettopError } from "../../../common/failure.js";
import { withPrefix } from "../../../common/units.js";
import { checkRange, RTL_RATES } from "./radio.js";

/**
 * By the greeting's tuner type, in MHz. Other radios' servers borrow a type, so the number of gains must be the tuner's too.
 * The lowest range reaches down to zero, as a server may sample directly there or have an upconverter.
 */
// prettier-ignore
const TUNERS = new Map([
  [1, { name: "E4000", gains: 14, rangesMhz: [[0, 2200]] }],
  [2, { name: "FC0012", gains: 5, rangesMhz: [[0, 948.6]] }],
  [3, { name: "FC0013", gains: 23, rangesMhz: [[0, 1100]] }],
  [4, { name: "FC2580", gains: 1, rangesMhz: [[0, 308], [438, 924]] }],
  [5, { name: "R820T", gains: 29, rangesMhz: [[0, 1766]] }],
  [6, { name: "R828D", gains: 29, rangesMhz: [[0, 1766]] }],
]);
const REMEDY = "If the server's radio can do that, end its address with ?unchecked.";

/** Long enough for the server's buffers of 256 kB to matter little. */
const MEASURED_SECONDS = 2;
const RATE_TOLERANCE = 0.2;
/** A server that sends more than this in that time is no RTL2832, whatever it says. */
const MAX_RTL_BYTES = 2 * MEASURED_SECONDS * (1 + RATE_TOLERANCE) * Math.max(...RTL_RATES.flat());

function tunerOf(greeting: Buffer): ReturnType<typeof TUNERS.get> {
  const tuner = TUNERS.get(greeting.readUint32BE(4));
  return tuner?.gains === greeting.readUint32BE(8) ? tuner : undefined;
}

/** A dongle that refuses a rate goes on at its last one. The samples are held back until their pace is known. */
async function* atRate(
  blocks: AsyncIterable<Uint8Array>,
  name: string,
  sampleRate: number,
): AsyncGenerator<Uint8Array> {
  let held: Uint8Array[] | undefined = [];
  let startedAt: number | undefined;
  let bytes = 0;
  for await (const block of blocks) {
    if (!held) {
      yield block;
      continue;
    }
    held.push(block);
    bytes += block.length;
    const seconds = (performance.now() - (startedAt ??= performance.now())) / 1000;
    if (seconds < MEASURED_SECONDS && bytes <= MAX_RTL_BYTES) continue;
    const measured = bytes / 2 / seconds;
    if (bytes <= MAX_RTL_BYTES && Math.abs(measured / sampleRate - 1) > RATE_TOLERANCE) {
      const rates = `about ${withPrefix(Number(measured.toPrecision(2)), "S/s")}, not ${withPrefix(sampleRate, "S/s")}`;
      throw new SettopError(
        "io",
        `${name} sends ${rates}. An RTL-SDR takes 225 to 300 kS/s, or 900 kS/s to 3.2 MS/s. ${REMEDY}`,
      );
    }
    yield* held;
    held = undefined;
  }
  yield* held ?? [];
}

/** The same samples, unless the server is an RTL-SDR that cannot have taken the settings. */
export function checked(
  blocks: AsyncIterable<Uint8Array>,
  name: string,
  greeting: Buffer,
  { frequency, sampleRate }: { frequency: number; sampleRate: number },
): AsyncIterable<Uint8Array> {
  const tuner = tunerOf(greeting);
  if (!tuner) return blocks;
  const ranges = tuner.rangesMhz.map((range) => range.map((mhz) => 1e6 * mhz));
  try {
    checkRange(`The ${tuner.name} tuner of ${name}`, "a frequency", frequency, "Hz", ...ranges);
  } catch (error) {
    throw new SettopError("usage", `${(error as Error).message} ${REMEDY}`);
  }
  return RTL_RATES.some(([min, max]) => sampleRate >= min && sampleRate <= max)
    ? blocks
    : atRate(blocks, name, sampleRate);
}
