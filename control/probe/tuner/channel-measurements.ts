import { rounded } from "../../../common/units.js";
import type { Pictures, Reading, Signalling } from "../reading.js";
import type { LiveCue } from "../service-reading.js";
import { lastOfType } from "../../../pnm/measurements/measurement.js";
import type { AssessedLine, Thumbnail, Tick } from "../thread/protocol.js";
import { merRow, type MerRow } from "../../dashboard/heat-maps.js";
import { AlertRepeats } from "./alert-repeats.js";

/** Two minutes of spectra are kept, and an hour of RxMER rows. */
const MAX_SPECTRA = 120;
const MAX_MER_ROWS = 720;
const MAX_CUES = 50;
const MAX_THUMBNAILS = 500;

function pushBounded<T>(list: T[], item: T, maxLength: number): void {
  if (list.push(item) > maxLength) list.shift();
}

/** The latest measurements of one of a tuner's channels. They remain while the tuner is on another. */
export class ChannelMeasurements {
  reading?: Reading;
  signalling?: Signalling;
  line?: AssessedLine;
  readonly pictures: Pictures = {};
  readonly spectra: { time: number; levels: Float32Array }[] = [];
  readonly merRows: MerRow[] = [];
  /** By service id, oldest first. */
  readonly thumbnails = new Map<number, Thumbnail>();
  readonly cues: LiveCue[] = [];
  readonly alertRepeats = new AlertRepeats();
  readonly totals = {
    blocks: 0,
    failedBlocks: 0,
    transportPackets: 0,
    streamErrors: new Map<string, { priority: number; count: number }>(),
  };

  addTick({ reading, signalling, pictures: { spectrum, constellation } = {} }: Tick): void {
    const { totals, pictures } = this;
    this.reading = reading;
    this.signalling = signalling;
    totals.blocks += reading.blocks ?? 0;
    totals.failedBlocks += reading.failedBlocks ?? 0;
    totals.transportPackets += reading.transportPackets ?? 0;
    for (const { name, priority, count } of reading.streamErrors ?? [])
      totals.streamErrors.set(name, { priority, count: count + (totals.streamErrors.get(name)?.count ?? 0) });
    pictures.spectrum = spectrum ?? pictures.spectrum;
    pictures.constellation =
      reading.state === "locked" ? (constellation ?? pictures.constellation) : undefined;
    if (spectrum)
      pushBounded(
        this.spectra,
        { time: reading.time, levels: Float32Array.from(spectrum.levelsDb) },
        MAX_SPECTRA,
      );
  }

  addCue(cue: LiveCue): void {
    pushBounded(this.cues, cue, MAX_CUES);
  }

  addThumbnail(thumbnail: Thumbnail): void {
    const { thumbnails } = this;
    thumbnails.delete(thumbnail.serviceId);
    thumbnails.set(thumbnail.serviceId, thumbnail);
    const [oldest] = thumbnails.keys();
    if (thumbnails.size > MAX_THUMBNAILS) thumbnails.delete(oldest);
  }

  addLine(line: AssessedLine): void {
    this.line = line;
    const rxMer = lastOfType(line.record.measurements, "rxmer");
    const time = rounded(Date.now() / 1000, 3);
    if (rxMer) pushBounded(this.merRows, merRow(time, rxMer, line.record.absolute), MAX_MER_ROWS);
  }
}
