import type { Channel } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import type { ChannelList, TunerSettings } from "./channel-list.js";

/** Players often probe a stream and reconnect, so a channel is held this many seconds after its last user leaves. */
const HOLD_TICKS = 3;
/** A service that is absent from the start takes longest to judge, so a visit waits this many seconds for that. */
const JUDGING_TICKS = 10;

/** Chooses a tuner's channel: the reserved one, else the pinned one, else the next of the round-robin. */
export class ChannelSelector {
  /** The number of readings since the last change of channel. */
  ticks = 0;
  private roundRobinChannel?: string;
  private held?: { channel: string; ticks: number };

  constructor(
    private readonly channels: ChannelList,
    private readonly settings: TunerSettings,
    private readonly watchSeconds: number | undefined,
  ) {}

  get pinned(): Channel | undefined {
    return this.channels.find(this.settings.pinned);
  }

  /** The channels that the tuner monitors when nothing reserves it. */
  get watched(): readonly Channel[] {
    const { pinned, channels } = this;
    return pinned ? [pinned] : this.watchSeconds ? channels.all : channels.all.slice(0, 1);
  }

  /** Pinning no channel returns the tuner to its configured behaviour. */
  pin(channel: string | undefined): void {
    this.settings.pinned = channel;
    this.held = undefined;
  }

  tick(current: string | undefined, { services = [] }: Reading): void {
    this.ticks++;
    if (this.held && ++this.held.ticks > HOLD_TICKS) this.held = undefined;
    const { watched, watchSeconds = Infinity } = this;
    const index = watched.findIndex(({ name }) => name === current);
    const isJudged = services.every(({ state }) => state !== "not-measured");
    const isDone = this.ticks >= Math.max(watchSeconds, isJudged ? 0 : JUDGING_TICKS);
    if (index >= 0) this.roundRobinChannel = watched[(index + Number(isDone)) % watched.length].name;
  }

  choose(reserved: string | undefined): Channel | undefined {
    if (reserved !== undefined) this.held = { channel: reserved, ticks: 0 };
    const { watched } = this;
    return (
      this.channels.find(this.held?.channel) ??
      watched.find(({ name }) => name === this.roundRobinChannel) ??
      watched.at(0)
    );
  }
}
