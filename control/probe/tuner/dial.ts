import type { Channel } from "../../config/schema.js";
import type { ChannelList, TunerSettings } from "./channel-list.js";

/** Players often probe a stream and come back, so the channel is kept for so many seconds after the last has left. */
const LINGERING_TICKS = 3;

/** Says where a tuner belongs: with its claims, or else where it was sent, or else on its round. */
export class Dial {
  /** Since the tuner came to its channel. */
  ticks = 0;
  private round?: string;
  private lingering?: { channel: string; ticks: number };

  constructor(
    private readonly channels: ChannelList,
    private readonly settings: TunerSettings,
    private readonly watchSeconds: number | undefined,
  ) {}

  get pinned(): Channel | undefined {
    return this.channels.find(this.settings.pinned);
  }

  /** Those that it returns to by itself. */
  get watched(): readonly Channel[] {
    const { pinned, channels } = this;
    return pinned ? [pinned] : this.watchSeconds ? channels.all : channels.all.slice(0, 1);
  }

  /** With no channel, the tuner goes back to what its config says. */
  pin(channel: string | undefined): void {
    this.settings.pinned = channel;
    this.lingering = undefined;
  }

  tick(current: string | undefined): void {
    this.ticks++;
    if (this.lingering && ++this.lingering.ticks > LINGERING_TICKS) this.lingering = undefined;
    const { watched, watchSeconds = Infinity } = this;
    const index = watched.findIndex(({ name }) => name === current);
    if (index >= 0) this.round = watched[(index + Number(this.ticks >= watchSeconds)) % watched.length].name;
  }

  choose(claimed: string | undefined): Channel | undefined {
    if (claimed !== undefined) this.lingering = { channel: claimed, ticks: 0 };
    const { watched } = this;
    return (
      this.channels.find(this.lingering?.channel) ??
      watched.find(({ name }) => name === this.round) ??
      watched.at(0)
    );
  }
}
