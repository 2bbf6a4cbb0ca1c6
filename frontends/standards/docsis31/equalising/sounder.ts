import { NCP_PROFILE } from "../../../../demux/docsis/dpd.js";
import { ROLE } from "../../../../demux/docsis/ocd.js";
import type { CaptureTrigger } from "../../../../demux/docsis/plc-blocks.js";
import type { DocsisSounding, Sounding } from "../../../contract.js";
import { meanPower } from "../../../dsp/complex.js";
import { inverseFft } from "../../../dsp/fft.js";
import { modulo } from "../../../../common/maths.js";
import { Arena } from "../../../kernels/arena.js";
import type { Channel } from "../channel.js";
import { CLOCK_HZ, FRAME_SYMBOLS, framePhase, PLC_SURROUND_HZ, spacingHz } from "../parameters.js";
import { offsetOf } from "../signalling/description.js";
import type { FollowedSymbol, SymbolFollower } from "../sync/follower.js";

const UNTRIGGERED = { group: 0, transactionId: 0 };

/** Gathers the PNM measurements of clause 9.3 that come from the symbols. */
export class DocsisSounder {
  private captured?: DocsisSounding["symbol"];
  private trigger?: CaptureTrigger & { at: number };

  constructor(
    private readonly channel: Channel,
    private readonly follower: SymbolFollower,
    private readonly sampleRate: number,
  ) {}

  /** Arms the symbol capture (clause 9.3.1). `symbol` is any of the frame in which the trigger came. */
  arm(trigger: CaptureTrigger, symbol: number): void {
    const at = symbol - framePhase(symbol) + trigger.frameDelay * FRAME_SYMBOLS + trigger.symbol;
    this.trigger = { ...trigger, at };
  }

  /** Takes a symbol that has not been equalised. With no trigger, the first after a preamble is captured. */
  push({ symbol, row, present }: FollowedSymbol): void {
    if (!present) return;
    if (symbol === this.trigger?.at) this.capture(row, this.trigger);
    else if (!this.captured && framePhase(symbol) === 0) this.capture(row, UNTRIGGERED);
  }

  /** What was measured since the last call. */
  read(constellation: Sounding["constellation"]): Sounding {
    const { channel, follower } = this;
    const { view } = channel;
    const { response, errorTotals, errorCounts } = channel.equaliser.estimate;
    const sounding: Sounding = {
      type: "sounding",
      seconds: follower.seconds,
      firstOffsetHz: offsetOf(view.first, channel, follower.clock.timing) * this.sampleRate,
      firstHz: this.frequencyOf(view.first),
      stepHz: spacingHz(view),
      inverted: channel.timing.inverted,
      wireless: false,
      response: response.slice(),
      errorTotals: errorTotals.slice(),
      errorCounts: errorCounts.slice(),
      constellation,
      docsis: this.readDocsis(),
    };
    errorTotals.fill(0);
    errorCounts.fill(0);
    return sounding;
  }

  private readDocsis(): DocsisSounding {
    const { view, layout, catalogue, equaliser } = this.channel;
    const { notchTotals, notchCounts } = equaliser.estimate;
    const roles = layout.roles.subarray(view.first, view.last + 1);
    const profiles = [...catalogue.latest.values()].filter(({ profileId }) => profileId !== NCP_PROFILE);
    const docsis: DocsisSounding = {
      channelId: layout.ocd.channelId,
      firstSubcarrier: view.first,
      prefixSeconds: view.cyclicPrefix / CLOCK_HZ,
      plcBandHz: this.frequencyOf(view.plc) - PLC_SURROUND_HZ,
      notchPowers: notchTotals.map((total, k) => total / notchCounts[k]),
      profiles: profiles.map(({ profileId, loading }) => ({
        id: profileId,
        codes: roles.map((role, k) => (role === ROLE.data ? loading[view.first + k] : role)),
      })),
      symbol: this.captured,
    };
    notchTotals.fill(0);
    notchCounts.fill(0);
    this.captured = undefined;
    return docsis;
  }

  private frequencyOf(subcarrier: number): number {
    return this.channel.layout.ocd.subcarrierZeroHz + subcarrier * spacingHz(this.channel.view);
  }

  /** Captures a symbol in the time domain, aligned to its start, with nothing outside the channel. */
  private capture(row: Float32Array, { group, transactionId }: typeof UNTRIGGERED): void {
    const { fftSize, below } = this.follower.demodulator.shape;
    const values = Arena.scoped((arena) => {
      const bins = arena.complex(fftSize);
      const samples = arena.complex(fftSize);
      for (let i = 0; i < row.length; i++) bins[modulo(i - 2 * below, 2 * fftSize)] = row[i];
      inverseFft(bins, samples);
      const scale = 1 / Math.sqrt(meanPower(samples));
      return samples.map((part) => part * scale);
    });
    const lowestHz = this.frequencyOf(this.channel.view.tuned - fftSize / 2);
    this.captured = { values, lowestHz, triggerGroup: group, transactionId };
  }
}
