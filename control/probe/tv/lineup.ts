import { createHash } from "node:crypto";
import { z } from "zod";
import { silenceOf } from "../../../receiver/sinks/recording/ffmpeg-arguments.js";
import type { Service } from "../../../demux/monitor/analysis.js";
import { STREAM_KINDS } from "../../../demux/si/codecs.js";
import { findOrRefuse } from "../refusal.js";
import type { MultiplexContents } from "../thread/protocol.js";
import { isHighDefinition } from "./definition.js";

const MAX_SERVICES = 10_000;
/** Services without a logical channel number (LCN) are numbered from here, above any LCN. */
const FIRST_SERIAL = 10_001;
/** A service is dropped once it has been missing from its stream's PAT in this many consecutive updates. */
const MAX_ABSENCES = 60;

export const SERVICE_ID = /^[\da-f]{8}-\d+$/;

export const listedServiceSchema = z.object({
  id: z
    .string()
    .regex(SERVICE_ID)
    .describe("from the channel's name and the service's id, so it never changes"),
  channel: z.string(),
  serviceId: z.number(),
  transportStreamId: z.number().optional(),
  originalNetworkId: z.number().optional(),
  serial: z.number(),
  logicalNumber: z
    .string()
    .regex(/^[\d.]+$/)
    .optional(),
  name: z.string().optional(),
  provider: z.string().optional(),
  scrambled: z.boolean(),
  hd: z.boolean().optional().describe("its type, name, codec or bit rate has shown high definition"),
  tracks: z.array(z.object({ kind: z.enum(STREAM_KINDS), codec: z.string() })),
});

export const serviceSchema = listedServiceSchema.omit({ serial: true, logicalNumber: true }).extend({
  number: z.string().describe("the broadcaster's, unless it gives none or another service has it"),
  name: z.string(),
  playable: z.boolean().describe("it has video or audio, in the clear"),
  silence: z.string().optional().describe("why it plays with no sound"),
});

export type ListedService = z.infer<typeof listedServiceSchema>;
export type TvService = z.infer<typeof serviceSchema>;

function idOf(channel: string, serviceId: number): string {
  return `${createHash("sha256").update(channel).digest("hex").slice(0, 8)}-${serviceId}`;
}

/** Every service that has been seen. Tuners' channels of the same name count as one, which any of them may serve. */
export class Lineup {
  private readonly absences = new WeakMap<ListedService, number>();

  /** `listed` is changed in place. */
  constructor(private readonly listed: ListedService[]) {}

  get all(): TvService[] {
    const taken = new Set<string>();
    const services = this.listed.map(({ serial, logicalNumber, name, ...rest }) => {
      const number = logicalNumber === undefined || taken.has(logicalNumber) ? String(serial) : logicalNumber;
      const hasMedia = rest.tracks.some(({ kind }) => kind === "video" || kind === "audio");
      taken.add(number);
      return {
        ...rest,
        number,
        name: name || `Service ${rest.serviceId}`,
        silence: silenceOf(rest.tracks),
        playable: hasMedia && !rest.scrambled,
      };
    });
    return services.sort((a, b) => parseFloat(a.number) - parseFloat(b.number));
  }

  get playable(): TvService[] {
    return this.all.filter((service) => service.playable);
  }

  /** Finds a service by its id or its number. */
  get(key: string): TvService {
    return findOrRefuse(this.all, `service ${key}`, ({ id, number }) => id === key || number === key);
  }

  /** Returns whether anything has changed. */
  update(channel: string, contents: MultiplexContents): boolean {
    const describe = (): string => JSON.stringify(this.listed.filter((each) => each.channel === channel));
    const before = describe();
    for (const service of contents.services) this.updateService(channel, service, contents);
    if (contents.transportStreamId !== undefined)
      this.keep((each) => each.channel !== channel || this.isStillPresent(each, contents));
    return describe() !== before;
  }

  keep(isKept: (service: ListedService) => boolean): void {
    this.listed.splice(0, Infinity, ...this.listed.filter(isKept));
  }

  private isStillPresent(service: ListedService, { services }: MultiplexContents): boolean {
    const absences = services.some(({ id }) => id === service.serviceId)
      ? 0
      : (this.absences.get(service) ?? 0) + 1;
    this.absences.set(service, absences);
    return absences < MAX_ABSENCES;
  }

  /** The tables of a newly tuned stream are incomplete, so missing fields keep their earlier values. */
  private updateService(channel: string, service: Service, contents: MultiplexContents): void {
    const known =
      this.listed.find((each) => each.serviceId === service.id && each.channel === channel) ??
      this.add(channel, service.id);
    if (!known) return;
    known.transportStreamId = contents.transportStreamId ?? known.transportStreamId;
    known.originalNetworkId = contents.originalNetworkId ?? known.originalNetworkId;
    known.logicalNumber = service.channel ?? known.logicalNumber;
    known.name = service.name ?? known.name;
    known.provider = service.provider ?? known.provider;
    if (service.streams.length === 0) return;
    // Only its packets show whether a service with conditional access is currently scrambled.
    if (service.bitRate !== 0 || known.tracks.length === 0) known.scrambled = service.scrambled;
    known.hd = isHighDefinition(service) ?? known.hd;
    known.tracks = service.streams.map(({ kind, codec }) => ({ kind, codec }));
  }

  private add(channel: string, serviceId: number): ListedService | undefined {
    if (this.listed.length >= MAX_SERVICES) return undefined;
    const serial = (this.listed.at(-1)?.serial ?? FIRST_SERIAL - 1) + 1;
    this.listed.push({
      id: idOf(channel, serviceId),
      channel,
      serviceId,
      serial,
      scrambled: false,
      tracks: [],
    });
    return this.listed.at(-1);
  }
}
