import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { type Hints, withRollOff } from "../../families/single-carrier/carrier-search.js";
import { TunedFrontEnd } from "../../families/single-carrier/tuned-front-end.js";
import { createTuner, type Listener } from "../../families/single-carrier/tuner.js";
import { Arena } from "../../kernels/arena.js";
import { FrameSink } from "./decoding/frame-sink.js";
import { FrameReader } from "./frame-reader.js";
import { ROLL_OFFS } from "./parameters.js";
import { HELD_SYMBOLS } from "./sync/frame-synchroniser.js";

/** The first few visits to a carrier are thorough, and then one in seven. */
const isThorough = (visit: number): boolean => visit < 3 || visit % 7 === 0;

/**
 * DVB-S2 and S2X, from samples to baseband frames:
 *
 *   tuner ─ symbols ─▶ frame synchroniser ─▶ frame equaliser ─▶ frame decoder (any thread) ─▶ frame sink
 */
export function createFrontEnd(
  sampleRate: number,
  goldCode: number | undefined,
  hints: Hints,
  host: FrontEndHost,
): FrontEnd {
  const sink = new FrameSink(new Arena(), host, goldCode);
  const reception = { sampleRate, goldCode, host, sink };
  let visits = 0;
  const listener: Listener = {
    name: "DVB-S2",
    rollOffs: ROLL_OFFS,
    hints,
    stream: { heldSymbols: HELD_SYMBOLS },
    accept: (carrier) => withRollOff(carrier, ROLL_OFFS),
    createReader: (stream, carrier, readerArena) =>
      new FrameReader(readerArena, stream, carrier, reception, isThorough(visits++)),
  };
  const tuner = host.share(createTuner);
  return new TunedFrontEnd(tuner, listener, { explain: () => sink.explain() });
}
