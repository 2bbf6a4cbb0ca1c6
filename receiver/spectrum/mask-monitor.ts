import type { EmissionMask } from "../../frontends/contract.js";
import { standardById } from "../../frontends/registry.js";
import type { ReceiverEvent } from "../events.js";
import type { Spectrum } from "./occupancy.js";
import { checkMask, type MaskCheck } from "./mask.js";
import { meanSpectrum } from "./mean-spectrum.js";

/** With fewer averages than this, a bin's own noise is over half a decibel. */
const MIN_AVERAGES = 100;
/** The scope's bins must be this much narrower than the mask's skirt. */
const MIN_SKIRT_BINS = 16;

/** Checks the spectrum of the carrier that is being received against its standard's mask. */
export class MaskMonitor {
  private mask?: EmissionMask;
  private spectrum?: Spectrum;
  private sampleRate = 0;
  private centreHz?: number;
  private merDb?: number;

  add(event: ReceiverEvent): void {
    if (event.type === "signalling")
      this.mask = standardById(event.standard).emissionMask?.(event.parameters);
    if (event.type === "measurement") {
      this.centreHz = event.frequencyOffsetHz ?? this.centreHz;
      this.merDb = event.merDb ?? this.merDb;
    }
    // The channeliser's filter has taken from a sub-band what the mask is about.
    if (event.type !== "scope" || event.subBandHz !== undefined) return;
    this.spectrum = meanSpectrum(event.sampleRate === this.sampleRate ? this.spectrum : undefined, event);
    this.sampleRate = event.sampleRate;
  }

  /** Undefined if the standard gives no mask for this mode, or the spectrum is too coarse or too short to judge. */
  read(): MaskCheck | undefined {
    const { mask, spectrum, sampleRate, centreHz } = this;
    if (!mask || !spectrum || centreHz === undefined || spectrum.averages < MIN_AVERAGES) return undefined;
    const skirtHz = mask.points[mask.points.length - 1][0] - mask.points[0][0];
    if (skirtHz < (MIN_SKIRT_BINS * sampleRate) / spectrum.powers.length) return undefined;
    return checkMask(spectrum.powers, sampleRate, centreHz, mask, this.merDb);
  }
}
