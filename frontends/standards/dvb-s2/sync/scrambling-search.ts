import { coherentCount, slice } from "../../../dsp/complex.js";
import { Arena } from "../../../kernels/arena.js";
import { task as decodeFrame } from "../decoding/frame-decoder.js";
import { frameBuffers, FrameEqualiser } from "../equalising/frame-equaliser.js";
import { segmentsOf } from "../equalising/frame-layout.js";
import { carriesData, HEADER_SYMBOLS, LONGEST_FRAME, PILOT_SYMBOLS } from "../parameters.js";
import { removeKnown } from "../signalling/pl-header.js";
import type { PlFrame } from "./frame-synchroniser.js";
import { PREFERRED_GOLD_CODES, preferredRotations, scramblingRotations } from "./scrambler.js";

/** A pilot block's coherent gain must exceed this. It is 1 under a wrong code, and 13 under the right one at −2.5 dB. */
const MIN_PILOT_COHERENCE = 7;
/** Trial decoding is expensive, so the number of frames between two trials doubles up to this. */
const MAX_PAUSE_FRAMES = 256;

/** Finds a carrier's Gold code: the one given, or else whichever of the seven preferred codes fits. */
export class ScramblingSearch {
  code: number;
  rotations: Uint8Array;
  private readonly block: Float32Array;
  isKnown: boolean;
  private frames = 0;

  constructor(
    arena: Arena,
    private readonly symbolRate: number,
    given?: number,
  ) {
    this.code = given ?? 0;
    this.isKnown = given !== undefined;
    this.rotations =
      given === undefined
        ? preferredRotations(0)
        : scramblingRotations(given, arena.array(Uint8Array, LONGEST_FRAME));
    this.block = arena.complex(PILOT_SYMBOLS);
  }

  /** Tries to find the code from this frame, unless it is already known. */
  examine(frame: PlFrame): void {
    const { format } = frame.header;
    if (this.isKnown || !carriesData(format) || (!format.pilots && !this.isTrialDue())) return;
    const code = PREFERRED_GOLD_CODES.find((each) =>
      format.pilots
        ? this.pilotsFit(frame, preferredRotations(each))
        : this.decodes(frame, preferredRotations(each)),
    );
    if (code === undefined) return;
    this.code = code;
    this.rotations = preferredRotations(code);
    this.isKnown = true;
  }

  private isTrialDue(): boolean {
    const frames = ++this.frames;
    return frames % MAX_PAUSE_FRAMES === 0 || (frames & (frames - 1)) === 0;
  }

  private pilotsFit({ header, symbols }: PlFrame, rotations: Uint8Array): boolean {
    const { block } = this;
    const { bounds, known } = segmentsOf(header.format.pls, false, "plain");
    const starts = bounds.filter((_, segment) => segment > 0 && known[segment] === 1);
    let coherence = 0;
    for (const start of starts) {
      const own = rotations.subarray(start - HEADER_SYMBOLS);
      removeKnown(slice(symbols, start, PILOT_SYMBOLS), own, header, block);
      coherence += coherentCount(block);
    }
    return coherence > MIN_PILOT_COHERENCE * starts.length;
  }

  private decodes(frame: PlFrame, rotations: Uint8Array): boolean {
    return Arena.scoped((arena) => {
      const buffers = frameBuffers(arena);
      const corrections = new FrameEqualiser(arena, this.symbolRate).equalise(frame, rotations, buffers);
      return decodeFrame.run({
        pls: frame.header.format.pls,
        corrections,
        isShown: false,
        isMeasured: false,
        ...buffers,
      }).fec.intact;
    });
  }
}
