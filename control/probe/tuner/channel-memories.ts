import type { Channel } from "../../config/schema.js";
import { type ChannelMemory, digestOf, memoryOf, sourceOf } from "../channel-memory.js";
import type { Reading } from "../reading.js";
import type { TunerSettings } from "./channel-list.js";

/** The services and open faults of a tuner's channels. They are kept in its settings, and so survive a restart. */
export class ChannelMemories {
  constructor(private readonly settings: TunerSettings) {}

  of(channel: Channel): ChannelMemory | undefined {
    const memory = this.settings.memories?.find((each) => each.channel === channel.name);
    return memory?.source === sourceOf(channel) ? memory : undefined;
  }

  /** Returns whether the change is worth saving. */
  add(channel: Channel, reading: Reading): boolean {
    if (!reading.faults) return false;
    const earlier = this.of(channel);
    const memory = memoryOf(channel, reading, earlier);
    this.keep((name) => name !== channel.name).push(memory);
    return digestOf(memory) !== digestOf(earlier);
  }

  keep(isKept: (channel: string) => boolean): ChannelMemory[] {
    const { memories = [] } = this.settings;
    this.settings.memories = memories.filter(({ channel }) => isKept(channel));
    return this.settings.memories;
  }
}
