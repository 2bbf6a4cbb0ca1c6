import { SettopError } from "../../../common/failure.js";
import type { FrontEndEvent } from "../../contract.js";
import { modulo } from "../../../common/maths.js";
import type { CarrierRange } from "../../families/ofdm/channel/pilots.js";
import {
  type CellDecoder,
  guardName,
  type TerrestrialSetup,
  type CellDecoderContext,
  type ChannelView,
} from "../../families/ofdm/terrestrial/scheme.js";
import { DvbTCellDecoder, type StreamSelection } from "./cell-decoder.js";
import {
  type Coding,
  codingName,
  CONSTELLATIONS,
  continualPilots,
  FRAME_SYMBOLS,
  modeName,
  requiredSnrDb,
  SUPERFRAME_FRAMES,
} from "./parameters.js";
import type { Tps } from "./tps.js";

const STREAM_NAMES = ["hp", "lp"];

/** One coding of a DVB-T signal. Its first TPS word is that of the frame before symbol zero. */
export class DvbTSetup implements TerrestrialSetup<Tps> {
  readonly mode: string;
  readonly requiredSnrDb: number;
  readonly runs: CarrierRange[];
  readonly continualPilots: number[];
  private readonly coding: Coding;
  private readonly stream: StreamSelection;
  private readonly cellBytes: (number | undefined)[] = [undefined, undefined];
  private readonly handheld: Tps["handheld"][] = [];

  constructor(
    first: Tps,
    private readonly view: ChannelView,
    number: number,
  ) {
    const { coding } = first;
    this.coding = coding;
    if (number >= coding.rates.length) {
      const remedy = coding.alpha === 0 ? "It has only one, so leave --stream out." : "Choose hp or lp.";
      throw new SettopError(
        "no-signal",
        `This DVB-T signal has no stream ${STREAM_NAMES.at(number) ?? number}. ${remedy}`,
      );
    }
    this.mode = `${modeName(view.fftSize)} ${codingName(coding)}`;
    this.requiredSnrDb = requiredSnrDb(coding, number);
    this.runs = [{ from: 0, to: view.band.width - 1 }];
    this.continualPilots = continualPilots(view.fftSize);
    const frameAt = (symbol: number): number =>
      modulo(first.frame + 1 + Math.floor(symbol / FRAME_SYMBOLS), SUPERFRAME_FRAMES);
    this.stream = { number, frameAt, carriesMpe: first.handheld !== undefined };
  }

  createDecoder(context: CellDecoderContext): CellDecoder {
    return new DvbTCellDecoder(context, this.coding, this.stream);
  }

  eventsOf({ frame, cellByte, handheld }: Tps, _seconds: number, inverted: boolean): FrontEndEvent[] {
    const { coding, view, mode, requiredSnrDb } = this;
    this.cellBytes[frame % 2] = cellByte;
    this.handheld[coding.alpha === 0 ? 0 : frame % 2] = handheld;
    const [high, low] = this.cellBytes;
    const parameters = {
      bandwidthMhz: view.bandwidthMhz,
      fftSize: view.fftSize,
      guardInterval: guardName(view.guardRatio),
      modulation: CONSTELLATIONS[coding.bits / 2 - 1],
      codeRate: coding.rates[this.stream.number],
      hierarchy:
        coding.alpha === 0
          ? undefined
          : { alpha: coding.alpha, codeRates: coding.rates, stream: STREAM_NAMES[this.stream.number] },
      inDepthInterleaver: coding.inDepth,
      cellId: high === undefined || low === undefined ? undefined : 256 * high + low,
      ...this.handheld.at(this.stream.number),
      inverted,
    };
    const cell = parameters.cellId === undefined ? "" : `, cell ${parameters.cellId}`;
    const notes = [`${view.bandwidthMhz} MHz, guard interval ${parameters.guardInterval}${cell}`];
    if (coding.alpha > 0)
      notes.push(`Receiving ${STREAM_NAMES[this.stream.number]}; choose with --stream hp or lp`);
    return [{ type: "signalling", mode, requiredSnrDb, parameters, notes }];
  }

  /** A superframe's TPS describes the next superframe (EN 300 744 clause 4.6). Whole frames may also have been lost. */
  successor(word: Tps, symbol: number): Tps | undefined {
    if (word.frame !== this.stream.frameAt(symbol)) return word;
    const isDue =
      word.frame === SUPERFRAME_FRAMES - 1 && JSON.stringify(word.coding) !== JSON.stringify(this.coding);
    return isDue ? word : undefined;
  }
}
