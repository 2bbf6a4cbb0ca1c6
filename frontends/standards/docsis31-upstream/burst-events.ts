// Turns what the jobs read into MAC frames, counts and each modem's readings.
import { Counters } from "../../../common/counters.js";
import { toDb } from "../../../common/maths.js";
import { rounded } from "../../../common/units.js";
import { isEncrypted, isPduIntact, pduOf } from "../../../demux/docsis/frame.js";
import { SegmentReader } from "../../../demux/docsis/segments.js";
import { macAddressText } from "../../../demux/ip/datagram.js";
import type { BurstEvent, FrontEndEvent, Reading } from "../../contract.js";
import type { FrameCounts, ModemReading } from "../../modem-readings.js";
import type { BurstOutcome } from "./decoding/burst-reader.js";
import { type GrantOutcome, hasDecoded } from "./decoding/grant-decoder.js";
import type { RangingOutcome } from "./decoding/ranging-decoder.js";
import { INITIAL_MESSAGE_BYTES } from "./layout/ranging-layout.js";
import type { Channel } from "./plan/channel.js";
import type { UpstreamPlan } from "./plan/plan.js";

const MAC_BYTES = 6;
/** A grant that shows no burst, and has less than this share of the usual power, was left unused by its modem. */
const UNUSED_POWER_SHARE = 1 / 4;
const MIN_UNEXPLAINED_GRANTS = 4;
const LEVEL_MEMORY_GRANTS = 32;

/** What one batch gave. */
interface Harvest {
  counters: Counters;
  frames: Uint8Array[];
  readings: ModemReading[];
  bursts: BurstEvent[];
  secondsOf: (frame: number) => number;
  errors: { total: number; cells: number };
  points?: Reading["constellation"];
}

function countFrames(frames: Uint8Array[]): FrameCounts {
  const clear = frames.filter((frame) => !isEncrypted(frame));
  const crcFailures = clear.filter((frame) => !isPduIntact(frame)).length;
  return { total: frames.length, crcFailures, encrypted: frames.length - clear.length };
}

/** It keeps what outlasts a lock: the frames that each SID has begun, and the modems' addresses. */
export class BurstEvents {
  /** There are at most 16,384 SIDs. */
  private readonly segments = new Map<number, SegmentReader>();
  private readonly addresses: Map<number, string>;
  private usualPower?: number;
  /** The grants that decoded, and those that failed with the MER that table 18 asks for. */
  private readonly grants = { decoded: 0, unexplained: 0 };

  constructor(
    private readonly channel: Channel,
    modems: UpstreamPlan["modems"],
  ) {
    const own = modems.filter(({ channelId }) => channelId === channel.id);
    this.addresses = new Map(own.map(({ sid, mac }) => [sid, mac.toLowerCase()]));
  }

  /** The bursts are clean and nothing decodes, so they are not coded as the plan says. */
  get isMisdescribed(): boolean {
    return this.grants.unexplained > MIN_UNEXPLAINED_GRANTS + this.grants.decoded;
  }

  /** The events of a batch, whose first is its reading. A burst has the time of its frame. */
  eventsOf(
    outcomes: BurstOutcome[],
    unread: number,
    origin: { seconds: number; frequencyOffsetHz: number },
    secondsOf: Harvest["secondsOf"],
  ): FrontEndEvent[] {
    const { seconds } = origin;
    const harvest: Harvest = {
      counters: new Counters(),
      frames: [],
      readings: [],
      bursts: [],
      secondsOf,
      errors: { total: 0, cells: 0 },
    };
    const { counters, frames, readings, bursts, errors } = harvest;
    counters.add("unreadGrants", unread);
    for (const outcome of outcomes) this.add(outcome, harvest);
    for (const reading of readings) reading.mac = this.addresses.get(reading.sid);
    const events: FrontEndEvent[] = [
      {
        type: "reading",
        ...origin,
        counters: { blocks: 0, failedBlocks: 0, ...counters.values },
        modulationError:
          errors.cells > 0 ? { ratio: errors.total / errors.cells, symbols: errors.cells } : undefined,
        constellation: harvest.points,
      },
      ...bursts,
    ];
    if (readings.length > 0) events.push({ type: "modems", seconds, channelId: this.channel.id, readings });
    if (frames.length > 0) events.push({ type: "mac", frames });
    return events;
  }

  private add(outcome: BurstOutcome, harvest: Harvest): void {
    if (outcome.kind === "data") return this.addGrant(outcome, harvest);
    if (outcome.kind === "ranging") return this.addRanging(outcome, harvest);
    harvest.counters.add(outcome.measurement ? "probes" : "unusedProbes");
    if (outcome.measurement)
      harvest.readings.push({ sid: outcome.allocation.sid, probe: outcome.measurement });
  }

  private addGrant(grant: GrantOutcome, harvest: Harvest): void {
    const { allocation, codewords, power, errorRatio, cells } = grant;
    const { counters } = harvest;
    const isSeen = grant.isCoherent || hasDecoded(grant);
    if (!isSeen && power <= UNUSED_POWER_SHARE * (this.usualPower ?? Infinity))
      return counters.add("unusedGrants");
    const unreliable = codewords.filter(({ unsatisfiedChecks }) => unsatisfiedChecks > 0).length;
    const errorFree = codewords.filter(
      ({ unsatisfiedChecks, iterations }) => unsatisfiedChecks + iterations === 0,
    ).length;
    counters.add("grants");
    counters.add("blocks", codewords.length);
    counters.add("failedBlocks", unreliable);
    for (const { iterations, channelErrors, checkedBits } of codewords) {
      counters.add("ldpcIterations", iterations);
      counters.add("channelErrors", channelErrors);
      counters.add("checkedBits", checkedBits);
    }
    const frames = this.reassemble(grant, harvest);
    // Without its pilots, a failure may be the recording's, and is not held against the modem.
    if (!isSeen) return;
    if (hasDecoded(grant)) this.grants.decoded++;
    else if (-toDb(errorRatio) > grant.requiredDb) this.grants.unexplained++;
    this.usualPower ??= power;
    this.usualPower += (power - this.usualPower) / LEVEL_MEMORY_GRANTS;
    harvest.errors.total += errorRatio * cells;
    harvest.errors.cells += cells;
    harvest.points ??= grant.points;
    const corrected = codewords.length - errorFree - unreliable;
    harvest.readings.push({
      sid: allocation.sid,
      grant: { iuc: allocation.iuc, errorFree, corrected, unreliable, errorRatio },
      frames,
    });
  }

  private reassemble({ allocation: { sid }, bytes, intact }: GrantOutcome, harvest: Harvest): FrameCounts {
    const reader = this.segments.get(sid) ?? new SegmentReader();
    this.segments.set(sid, reader);
    const frames = reader.push(bytes, intact);
    harvest.counters.add("missingSegments", reader.missingSegments);
    reader.missingSegments = 0;
    for (const frame of frames) harvest.frames.push(frame);
    return countFrames(frames);
  }

  private addRanging({ allocation: { kind, sid, frame }, bursts }: RangingOutcome, harvest: Harvest): void {
    const seconds = harvest.secondsOf(frame);
    for (const { bytes, power, delay } of bursts) {
      const subcarrierDbfs = rounded(toDb(power), 1);
      harvest.counters.add(`${kind}RangingBursts`);
      if (kind === "initial") {
        const details = {
          mac: macAddressText(bytes.subarray(0, MAC_BYTES)),
          downstreamChannelId: bytes[MAC_BYTES],
          subcarrierDbfs,
        };
        harvest.bursts.push({
          type: "burst",
          seconds,
          kind: "initial ranging",
          bytes: bytes.subarray(0, INITIAL_MESSAGE_BYTES),
          details,
        });
        continue;
      }
      // The burst is a ranging request, whose source is the modem.
      if (isPduIntact(bytes))
        this.addresses.set(sid, macAddressText(pduOf(bytes).subarray(MAC_BYTES, 2 * MAC_BYTES)));
      const details = {
        sid,
        mac: this.addresses.get(sid),
        subcarrierDbfs,
        delayNs: Math.round((1e9 * delay) / this.channel.spacingHz),
      };
      harvest.bursts.push({ type: "burst", seconds, kind: "fine ranging", bytes, details });
      harvest.frames.push(bytes);
      harvest.readings.push({ sid, frames: countFrames([bytes]) });
    }
  }
}
