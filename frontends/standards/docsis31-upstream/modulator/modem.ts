// A modem of the test signal: what it has to say, and the line through which it is heard.
import { crc24 } from "../../../../common/bits/crc.js";
import { concatenate, uint16Bytes, uint32Bytes } from "../../../../common/bits/packing.js";
import { fromDb, TWO_PI } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { buildFrame, FRAME_CONTROL, headerBytes } from "../../../../demux/docsis/frame.js";
import { buildMessage, EXAMPLE_CMTS } from "../../../../demux/docsis/management.js";
import { SegmentWriter } from "../../../../demux/docsis/segments.js";
import { buildUdp } from "../../../../demux/ip/datagram.js";
import { applyRamp } from "../../../dsp/phase-ramp.js";
import type { Settings } from "../option-types.js";
import { MODEM_ERROR_HZ } from "../parameters.js";
import type { Channel } from "../plan/channel.js";
import { usefulShare } from "../sync/symbol-rows.js";
import { DOWNSTREAM_ID, modemAddress } from "./test-plan.js";

const PACKETS_PER_FRAME = 7;
/** These addresses are in the blocks reserved for documentation. */
const NETWORK = [198, 51, 100];
const SERVER = [192, 0, 2, 1];
const PORT = 5000;
const ETHERTYPE_IPV4 = [0x08, 0x00];
const RANGING_REQUEST = 4;
/** The upstream privacy element: its type and length, the key's sequence number and the version, and its enable bit. */
const PRIVACY = { type: 0x34, key: 0x01, enabled: 0x8000 };

function initialMessage(address: Uint8Array): Uint8Array {
  const message = Uint8Array.of(...address, DOWNSTREAM_ID);
  return Uint8Array.of(...message, ...uint32Bytes(crc24(message)).slice(1));
}

export class TestModem {
  readonly segments = new SegmentWriter(() => this.nextFrame());
  /** The payloads of its two ranging bursts. */
  readonly ranging: { initial: Uint8Array; fine: Uint8Array };
  /** The channel on every subcarrier of the transform, with the pre-equaliser and without. */
  readonly equalised: Float32Array;
  readonly unequalised: Float32Array;
  /** Its frequency error, in cycles a symbol. */
  readonly rotation: number;
  private readonly address: Uint8Array;
  private readonly random: Random;
  private readonly isEncrypted: boolean;

  constructor(
    private readonly sid: number,
    channel: Channel,
    { lines, preEqualise, encrypted }: Settings,
    private readonly nextPacket: () => Uint8Array,
  ) {
    const [echoUs, echoDb, levelDb, lateNs] = lines[(sid - 1) % lines.length];
    const responseWith = (echo: number): Float32Array => {
      const response = new Float32Array(2 * channel.fftSize).map((_, i) => {
        const angle = -TWO_PI * (i >> 1) * channel.spacingHz * echoUs * 1e-6;
        return i % 2 === 0 ? 1 + echo * Math.cos(angle) : echo * Math.sin(angle);
      });
      applyRamp(response, 0, -lateNs * 1e-9 * channel.spacingHz, Math.sqrt(fromDb(levelDb)));
      return response;
    };
    this.unequalised = responseWith(Math.sqrt(fromDb(echoDb)));
    this.equalised = preEqualise ? responseWith(0) : this.unequalised;
    this.rotation = (MODEM_ERROR_HZ * ((sid % 3) - 1)) / channel.spacingHz / usefulShare(channel);
    this.address = modemAddress(sid);
    this.random = new Random(sid);
    this.isEncrypted = sid <= encrypted;
    const envelope = { source: this.address, destination: EXAMPLE_CMTS };
    const [fine] = buildMessage(RANGING_REQUEST, [...uint16Bytes(sid), DOWNSTREAM_ID, 0], envelope);
    this.ranging = { initial: initialMessage(this.address), fine };
  }

  /** A transport stream in UDP. Random bytes stand for an encrypted frame's cipher text, which starts after the addresses. */
  private nextFrame(): Uint8Array {
    const packets = concatenate(Array.from({ length: PACKETS_PER_FRAME }, () => this.nextPacket().slice()));
    const ethernet = Uint8Array.of(...EXAMPLE_CMTS, ...this.address, ...ETHERTYPE_IPV4);
    const pdu = concatenate([ethernet, buildUdp([...NETWORK, this.sid & 0xff], SERVER, PORT, packets)]);
    if (!this.isEncrypted) return buildFrame(FRAME_CONTROL.packet, pdu);
    const frame = buildFrame(FRAME_CONTROL.packet, pdu, [
      PRIVACY.type,
      PRIVACY.key,
      ...uint16Bytes(PRIVACY.enabled | this.sid),
      0,
    ]);
    const start = headerBytes(frame) + 2 * this.address.length;
    frame.set(this.random.bytes(frame.length - start), start);
    return frame;
  }
}
