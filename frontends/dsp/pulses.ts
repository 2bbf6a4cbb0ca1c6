// Impulse responses, as functions of time in symbols (or output samples).

export function sinc(x: number): number {
  return x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x);
}

/** The root-raised-cosine (RRC) pulse of unit energy. */
export function rootRaisedCosine(t: number, rollOff: number): number {
  // Written as three sincs, it has none of the usual formula's removable poles.
  const edge = (side: number): number =>
    rollOff * sinc(rollOff * t + side / 4) * Math.cos(Math.PI * (t + side / 4));
  return (1 - rollOff) * sinc((1 - rollOff) * t) + edge(1) + edge(-1);
}

/** The RRC pulse after its matched filter, also written without poles. */
export function raisedCosine(t: number, rollOff: number): number {
  return (Math.PI / 4) * sinc(t) * (sinc(rollOff * t + 0.5) + sinc(rollOff * t - 0.5));
}

/** An RRC pulse that is cut off this many symbols each side of its peak leaves about −42 dB of intersymbol interference. */
export function rootRaisedCosineReach(rollOff: number): number {
  return Math.max(5.2, 1.6 / rollOff);
}

function besselI0(x: number): number {
  let total = 1;
  for (let k = 1, term = 1; term > 1e-10 * total; k++) {
    term *= (x * x) / (4 * k * k);
    total += term;
  }
  return total;
}

/** The window's peak is cached, because all taps of a filter share it. */
let lastWindow = { beta: 0, peak: 1 };

/** A Kaiser-windowed sinc that cuts off at half the rate in whose samples `t` and `reach` are counted. */
export function kaiserLowPass(t: number, reach: number, attenuationDb: number): number {
  const beta = 0.1102 * (attenuationDb - 8.7);
  const inside = 1 - (t / reach) ** 2;
  if (beta !== lastWindow.beta) lastWindow = { beta, peak: besselI0(beta) };
  return inside > 0 ? (sinc(t) * besselI0(beta * Math.sqrt(inside))) / lastWindow.peak : 0;
}

/** The Hann window: 1 at zero, and 0 from ±1 outwards. */
export function hann(x: number): number {
  return Math.abs(x) < 1 ? Math.cos((Math.PI * x) / 2) ** 2 : 0;
}
