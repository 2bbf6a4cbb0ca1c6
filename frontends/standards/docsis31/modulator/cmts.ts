import { uint16Bytes, uint32Bytes } from "../../../../common/bits/packing.js";
import { buildDpd, type ProfileDescriptor } from "../../../../demux/docsis/dpd.js";
import { MacPacker } from "../../../../demux/docsis/frame-packer.js";
import { buildMessage, MESSAGE_TYPE } from "../../../../demux/docsis/management.js";
import { buildOcd } from "../../../../demux/docsis/ocd.js";
import { fillMessageChannel, timestampBlock } from "../../../../demux/docsis/plc-blocks.js";
import { refuse } from "../../../../common/options/mode-text.js";
import type { PacketSource } from "../../../contract.js";
import { Random } from "../../../../common/random.js";
import { MIXED } from "../decoding/bit-interleaver.js";
import { dataCode, HEADER_BYTES } from "../decoding/data-code.js";
import { codewordHeader } from "../decoding/reassembler.js";
import type { SubcarrierLayout } from "../layout.js";
import type { Settings } from "../option-types.js";
import { CLOCK_HZ, FRAME_SYMBOLS, MAX_PAYLOAD_BYTES, symbolSeconds } from "../parameters.js";
import { profileRate } from "../signalling/description.js";
import { uniformBits } from "../signalling/profiles.js";
import type { CodedWord, NcpPlan } from "./cell-mapper.js";
import { planProfiles } from "./plan.js";
import { Carousel, multicastFrames } from "./traffic.js";

/** The U bits of the 128 symbols before the NCP's profile changes (DOCSIS 3.1 PHY table 53). */
const UPDATE_PATTERN = 0xbcb240898bad833539ed0abe946e3f85n;
const TICKS_HZ = 10.24e6;

interface Version {
  profiles: ProfileDescriptor[];
  bits: number[];
  frames: Uint8Array[][];
}

/** The MAC layer of the test transmitter (CMTS), which supplies the contents of each codeword and PLC frame. */
export class Cmts {
  /** The number of the symbol that is being built. */
  symbol = 0;
  private readonly versions: Version[];
  private readonly changeSymbol: number;
  private readonly packers: MacPacker[];
  private readonly plcPacker: MacPacker;
  private readonly random = new Random(31);
  private codewords = 0;

  constructor(
    private readonly settings: Settings,
    private readonly layout: SubcarrierLayout,
    source: PacketSource,
  ) {
    this.versions = [false, true].map((changed) => this.version(changed));
    this.changeSymbol = Math.ceil((settings.profileChange ?? Infinity) / symbolSeconds(layout.ocd));
    const ocd = buildMessage(MESSAGE_TYPE.ocd, buildOcd(layout.ocd));
    const onPlc = new Carousel(settings.descriptorInterval, () => [
      ...ocd,
      ...this.announced[0],
      ...this.announced[this.packers.length],
    ]);
    const inProfileA = new Carousel(settings.descriptorInterval, () => [
      ...this.sync(),
      ...this.announced.flat(),
    ]);
    this.plcPacker = new MacPacker(() => onPlc.next(this.seconds));
    this.packers = this.profiles.map((profile, id, all) => {
      const nextFrame = multicastFrames(id, source(id, profileRate(profile, layout) / all.length));
      return new MacPacker(() => (id === 0 ? inProfileA.next(this.seconds) : undefined) ?? nextFrame());
    });
  }

  /** The data profiles in use. */
  get profiles(): ProfileDescriptor[] {
    return this.current.profiles.slice(0, -1);
  }

  get ncp(): NcpPlan {
    const { profiles, bits } = this.current;
    const warning = this.changeSymbol - this.symbol;
    const update =
      warning > 0 && warning <= FRAME_SYMBOLS && ((UPDATE_PATTERN >> BigInt(warning - 1)) & 1n) === 1n;
    return { profile: profiles[this.packers.length], bits: bits[this.packers.length], update };
  }

  /** Encodes the next codeword, serving the profiles in round robin. */
  nextWord(): CodedWord {
    const { random, current } = this;
    const id = this.codewords++ % this.packers.length;
    const oddLength = 2 * Math.floor((random.uniform() * MAX_PAYLOAD_BYTES) / 2) + 1;
    const payloadBytes = random.uniform() < this.settings.shortened ? oddLength : MAX_PAYLOAD_BYTES;
    const message = new Uint8Array(HEADER_BYTES + payloadBytes);
    message.set(uint16Bytes(codewordHeader(this.packers[id].fill(message.subarray(HEADER_BYTES)))));
    return { profile: current.profiles[id], bits: dataCode().encode(message, current.bits[id]) };
  }

  /** Fills the PLC frame that starts with the current symbol. */
  fillPlc(frame: Uint8Array): void {
    const timestamp = timestampBlock(Math.round(this.seconds * CLOCK_HZ));
    frame.set(timestamp);
    fillMessageChannel(frame.subarray(timestamp.length), this.plcPacker);
  }

  private get seconds(): number {
    return this.symbol * symbolSeconds(this.layout.ocd);
  }

  private get current(): Version {
    return this.versions[Number(this.symbol >= this.changeSymbol)];
  }

  /** The frames of each profile's descriptor (DPD). A change is announced from half way to its time. */
  private get announced(): Uint8Array[][] {
    return this.versions[Number(2 * this.symbol >= this.changeSymbol)].frames;
  }

  private sync(): Uint8Array[] {
    return buildMessage(MESSAGE_TYPE.sync, uint32Bytes(Math.floor(this.seconds * TICKS_HZ) % 2 ** 32));
  }

  private version(changed: boolean): Version {
    const profiles = planProfiles(this.settings, this.layout, changed);
    const bits = profiles.map((profile) => uniformBits(profile, this.layout));
    if (bits.includes(undefined)) refuse("Each of --profiles must load some subcarriers.");
    const frames = profiles.map((profile) => buildMessage(MESSAGE_TYPE.dpd, buildDpd(profile)));
    return { profiles, bits: bits.map((each) => each ?? MIXED), frames };
  }
}
