import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { rounded } from "../../../common/units.js";
import { inputSchema } from "../../../receiver/sources/description.js";
import { MAX_BAND_CARRIERS } from "../../config/band.js";
import { checkChannel, channelsOf } from "../../config/inputs.js";
import { withKeys } from "../../../common/options/parse-options.js";
import { type Flags, flagsSchema, TUNING_FLAGS } from "../../config/flags.js";
import { type Channel, nameSchema, type TunerConfig } from "../../config/schema.js";
import { channelMemorySchema } from "../channel-memory.js";
import { orNotFound, Refusal } from "../refusal.js";

const MAX_ADDED = 500;
const allowedFlags = z.strictObject(TUNING_FLAGS);

const foundCarrierSchema = z.object({
  name: nameSchema,
  source: z.string().describe("it holds only while the band comes from this"),
  centreHz: z.number(),
  widthHz: z.number(),
});

/** The settings of a tuner that survive a restart. */
export const tunerSettingsSchema = z.object({
  tuner: z.string(),
  pinned: z.string().optional(),
  added: z.array(z.object({ name: nameSchema, flags: flagsSchema })),
  memories: z.array(channelMemorySchema).optional(),
  found: z.array(foundCarrierSchema).max(MAX_BAND_CARRIERS).optional().describe("the carriers of a band"),
});

export type FoundCarrier = z.infer<typeof foundCarrierSchema>;
export type TunerSettings = z.infer<typeof tunerSettingsSchema>;

/** A tuner's channels: those of the config, and those added by a scan or a request, which use the tuner's own input. */
export class ChannelList {
  all: readonly Channel[] = [];
  private readonly configured: Channel[];

  constructor(
    private readonly config: TunerConfig,
    private readonly settings: TunerSettings,
  ) {
    this.configured = channelsOf(config);
    this.setAdded(settings.added);
  }

  find(name: string | undefined): Channel | undefined {
    return this.all.find((channel) => channel.name === name);
  }

  isConfigured(name: string): boolean {
    return this.configured.some((channel) => channel.name === name);
  }

  /** Adds a channel, replacing any added one of the same name. The default name comes from the frequency. */
  async add(flags: Flags, name = this.nameFor(flags)): Promise<Channel> {
    if (this.isConfigured(name)) throw new Refusal("busy", `The config already has a channel "${name}".`);
    const channel = this.onOwnInput(name, flags);
    await checkChannel(channel).catch((error: unknown) => {
      throw error instanceof SettopError ? new Refusal("wrong", withKeys(error.message)) : error;
    });
    const others = this.settings.added.filter((each) => each.name !== name);
    if (others.length >= MAX_ADDED)
      throw new Refusal("busy", `${MAX_ADDED} channels have been added. Remove one.`);
    this.setAdded([...others, { name, flags }]);
    return channel;
  }

  remove(name: string): void {
    orNotFound(this.find(name), `channel "${name}"`);
    if (this.isConfigured(name))
      throw new Refusal("forbidden", `"${name}" is in the config, and only that can change it.`);
    this.setAdded(this.settings.added.filter((each) => each.name !== name));
  }

  private setAdded(added: TunerSettings["added"]): void {
    const own = added.filter(({ name }) => !this.isConfigured(name));
    this.settings.added = added;
    this.all = [...this.configured, ...own.map(({ name, flags }) => this.onOwnInput(name, flags))];
  }

  /** Stored flags are validated like a request's, since other clients can write to Redis. */
  private onOwnInput(name: string, flags: Flags): Channel {
    const { base } = this.config;
    return { ...base, name, flags: { ...base.flags, ...allowedFlags.safeParse(flags).data } };
  }

  private nameFor({ frequency, offset, stream }: Flags): string {
    const hertz = inputSchema.shape.frequency.safeParse(frequency).data;
    const place =
      hertz === undefined
        ? `${this.config.name.slice(0, 30)} ${String(offset ?? "custom")}`
        : `${rounded(hertz / 1e6, 3)} MHz`;
    const name = `${place}${stream === undefined ? "" : ` stream ${String(stream)}`}`;
    // A hint may have white space around it, and a cut may split a character. No name may hold either.
    return name
      .slice(0, 60)
      .replace(/[\s{}/\p{Cc}\p{Cs}]+/gu, " ")
      .trim();
  }
}
