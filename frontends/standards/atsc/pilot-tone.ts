import type { OwnToneTest } from "../../dsp/tones/tone-canceller.js";

/** A/53 part 2 clause 6.9: the pilot is 310 kHz inside the edge of its 6 MHz channel, where the spectrum has a gap. */
const GAP_HZ = [230e3, 330e3];
const BAND_HZ = [300e3, 4e6];
/** A gap is below this share of the channel's PSD. */
const GAP_SHARE = 0.6;

/** Whether a tone stands at either edge of a wide band, as the VSB pilot does. It must not be cancelled then. */
export const isPilotTone: OwnToneTest = ({ offsetHz, density }) =>
  [1, -1].some((side) => {
    const gap = density(offsetHz - side * GAP_HZ[0], offsetHz - side * GAP_HZ[1]);
    return gap < GAP_SHARE * density(offsetHz + side * BAND_HZ[0], offsetHz + side * BAND_HZ[1]);
  });
