import { megahertz } from "../../../receiver/band/carrier-text.js";
import { holds, isSamePlace } from "../../../receiver/band/place.js";
import { type BandConfig, type CarrierAddress, MAX_BAND_CARRIERS } from "../../config/band.js";
import type { Flags } from "../../config/flags.js";
import type { TunerConfig } from "../../config/schema.js";
import { sourceOf } from "../channel-memory.js";
import { findOrRefuse, Refusal } from "../refusal.js";
import type { FoundCarrier, TunerSettings } from "../tuner/channel-list.js";
import type { Tuner } from "../tuner/tuner.js";
import { type BandCarrier, type BandReading, placeOf } from "./reading.js";

const MAX_PREFIX_LENGTH = 36;

/** The probe's list of tuners, in which each of a band's carriers is one. */
export interface TunerRoster {
  has(name: string): boolean;
  add(config: TunerConfig): Tuner;
  remove(tuner: Tuner): void;
}

/** A tuner that receives a whole band. Each carrier is a channel with a tuner of its own, on the band's thread. */
export class Band {
  /** Undefined while the input delivers nothing. */
  reading?: BandReading;
  readonly carriers: Tuner[] = [];

  constructor(
    readonly tuner: Tuner,
    readonly config: BandConfig,
    private readonly settings: TunerSettings,
    private readonly roster: TunerRoster,
  ) {
    for (const { name, hertz, hasPriority, flags } of config.carriers)
      this.addCarrier(name, { hertz, hasPriority, isOptional: false }, flags);
    settings.found = this.found.filter((each) => this.isStillValid(each));
    for (const each of this.found) this.addFound(each);
    tuner.events.subscribe((event) => {
      if (event.type === "tick") this.update(event.band);
    });
  }

  get name(): string {
    return this.tuner.name;
  }

  /** The carriers on the air that the config does not list, if it wants an alarm for them. */
  get unexpected(): BandCarrier[] {
    const { carriers = [] } = this.config.others === "alarm" ? (this.reading ?? {}) : {};
    return carriers.filter((each) => each.state !== "absent" && !this.isListed(each));
  }

  /** Forgets a carrier that the band has found. It is found again if it is on the air. */
  forget(name: string): void {
    const tuner = findOrRefuse(
      this.carriers,
      `carrier "${name}" in ${this.name}`,
      (each) => each.name === name,
    );
    if (!this.found.some((each) => each.name === name))
      throw new Refusal("forbidden", `"${name}" is in the config, and only that can change it.`);
    if (tuner.reservations.channel !== undefined)
      throw new Refusal("busy", `"${name}" is being watched or recorded.`);
    this.settings.found = this.found.filter((each) => each.name !== name);
    this.carriers.splice(this.carriers.indexOf(tuner), 1);
    this.roster.remove(tuner);
  }

  private get found(): FoundCarrier[] {
    return this.settings.found ?? [];
  }

  private isListed(carrier: BandCarrier): boolean {
    const places = [placeOf(carrier), { ...placeOf(carrier), centreHz: carrier.frequencyOffsetHz }];
    return this.config.carriers.some(({ hertz }) => places.some((place) => holds(place, hertz)));
  }

  /** The config may have changed since it was stored. */
  private isStillValid({ name, source, ...place }: FoundCarrier): boolean {
    const { carriers, ignore } = this.config;
    const isTaken = [...carriers.map(({ hertz }) => hertz), ...ignore].some((hertz) => holds(place, hertz));
    return source === sourceOf(this.tuner.config.base) && !isTaken && !this.roster.has(name);
  }

  private update(reading: BandReading | undefined): void {
    this.reading = reading;
    for (const carrier of reading?.carriers ?? []) {
      const isIdentified = carrier.standard !== undefined && carrier.state !== "absent";
      if (!isIdentified || carrier.channel !== undefined || this.isListed(carrier)) continue;
      const place = placeOf(carrier);
      if (this.found.some((each) => isSamePlace(each, place)) || !this.makeRoom()) continue;
      const found = { name: this.nameAt(place.centreHz), source: sourceOf(this.tuner.config.base), ...place };
      this.settings.found = [...this.found, found];
      this.addFound(found);
    }
  }

  /** A full band forgets the first carrier that was free to go, and has gone. */
  private makeRoom(): boolean {
    if (this.carriers.length < MAX_BAND_CARRIERS) return true;
    const gone = this.carriers.find(
      ({ isGone, reservations }) => isGone && reservations.channel === undefined,
    );
    if (gone) this.forget(gone.name);
    return gone !== undefined;
  }

  private nameAt(hertz: number): string {
    const plain = `${Array.from(this.name).slice(0, MAX_PREFIX_LENGTH).join("")} ${megahertz(hertz)}`;
    let name = plain;
    for (let count = 2; this.roster.has(name); count++) name = `${plain} (${count})`;
    return name;
  }

  private addFound({ name, centreHz: hertz, widthHz }: FoundCarrier): void {
    this.addCarrier(
      name,
      { hertz, widthHz, hasPriority: false, isOptional: this.config.others !== "expect" },
      {},
    );
  }

  private addCarrier(name: string, address: Omit<CarrierAddress, "band">, flags: Flags): void {
    const { base } = this.tuner.config;
    const carrier = { ...address, band: this.name };
    const channel = { ...base, name, flags: { ...base.flags, ...flags }, band: undefined, carrier };
    this.carriers.push(this.roster.add({ name, base: channel, channels: [], watch: undefined }));
  }
}
