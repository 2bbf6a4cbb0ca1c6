import { AnnouncedStart } from "../../../demux/service/announced-start.js";
import { isMedia, type Track } from "../../../demux/service/extractor.js";

/** DVB announces the time at least every 30 s (TR 101 211, clause 4.4). */
const MAX_WAIT_SECONDS = 31;

/** When a stored stream, and a service in it, began. */
export class StoredStart {
  private readonly announced = new AnnouncedStart();

  /** `known` is what the input says of itself. With `isFile`, the stream's own clock is looked for. Else it starts `now`. */
  constructor(
    private readonly now: number,
    private readonly isFile: boolean,
    private readonly known?: number,
  ) {}

  get time(): number {
    return this.known ?? (this.isFile ? this.announced.time : undefined) ?? this.now;
  }

  push(packets: Uint8Array): void {
    this.announced.push(packets);
  }

  /** How far into the stream the service's video or audio began, if it has. */
  delayOf(tracks: Track[]): number | undefined {
    return this.announced.firstSecondsOf(tracks.filter(isMedia).map(({ pid }) => pid));
  }

  isSettledFor(tracks: Track[]): boolean {
    const { announced } = this;
    const isDated =
      !this.isFile || this.known !== undefined || announced.isSettled || announced.seconds > MAX_WAIT_SECONDS;
    return isDated && (this.delayOf(tracks) !== undefined || !tracks.some(isMedia));
  }
}
