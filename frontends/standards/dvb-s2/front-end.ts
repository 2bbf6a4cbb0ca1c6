import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { type CarrierHints, withRollOff } from "../../families/single-carrier/carrier-search.js";
import { EQUALISER_WINDOW_SYMBOLS } from "../../families/single-carrier/equalised-stream.js";
import { createTuner } from "../../families/single-carrier/tuner.js";
import { Arena } from "../../kernels/arena.js";
import { FrameSink } from "./decoding/frame-sink.js";
import { FrameReader } from "./frame-reader.js";
import { ROLL_OFFS } from "./parameters.js";
import { HELD_SYMBOLS } from "./sync/frame-synchroniser.js";

/** The first three attempts on carriers search thoroughly, and then one in seven. */
const isThorough = (attempt: number): boolean => attempt < 3 || attempt % 7 === 0;

/**
 * DVB-S2 and S2X, from samples to baseband frames:
 *
 *   tuner ─ symbols ─▶ blind equaliser ─▶ frame synchroniser ─▶ frame equaliser ─▶ frame decoder (any thread) ─▶ frame sink
 */
export function createFrontEnd(
  sampleRate: number,
  goldCode: number | undefined,
  hints: CarrierHints,
  host: FrontEndHost,
): FrontEnd {
  const sink = new FrameSink(new Arena(), host, goldCode);
  const context = { goldCode, host, sink };
  let attempts = 0;
  return host.share(createTuner).join({
    name: "DVB-S2",
    rollOffs: ROLL_OFFS,
    hints,
    stream: { heldSymbols: EQUALISER_WINDOW_SYMBOLS + HELD_SYMBOLS },
    accept: (carrier) => withRollOff(carrier, ROLL_OFFS),
    createReader: (stream, carrier, readerArena) =>
      new FrameReader(readerArena, { stream, carrier, sampleRate }, context, isThorough(attempts++)),
    explain: () => sink.explain(),
  });
}
