import type { OwnToneTest } from "../../dsp/tones/tone-canceller.js";

/** Echoes and the PSD's own noise can make a pilot seem this many times stronger than it is. */
const MARGIN = 2.5;
/** Even a narrow slice of a channel shows this many lines. */
const MIN_LINES = 3;
/** The data's PSD is measured between these distances from a line. */
const NEIGHBOURS_HZ = [10e3, 100e3];

/**
 * Recognises continual pilots, which are lines in the spectrum, by their power: that of `boost` data subcarriers at the
 * standard's widest spacing. While other standards are searched for too, a line that stands alone is no pilot.
 */
export function continualPilotTest(boost: number, spacingHz: number): OwnToneTest {
  return ({ offsetHz, power, lines, density }, isOnlyStandard) => {
    const [near, far] = NEIGHBOURS_HZ;
    const dataDensity = Math.max(
      density(offsetHz - far, offsetHz - near),
      density(offsetHz + near, offsetHz + far),
    );
    return power < MARGIN * boost * spacingHz * dataDensity && (isOnlyStandard || lines >= MIN_LINES);
  };
}
