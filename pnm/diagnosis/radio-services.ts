type Use = [lowMhz: number, highMhz: number, user: string];

// prettier-ignore
const SHORT_WAVE_BROADCASTING = [
  [4.75, 5.06, 60], [5.9, 6.2, 49], [7.2, 7.45, 41], [9.4, 9.9, 31], [11.6, 12.1, 25], [13.57, 13.87, 22], [15.1, 15.8, 19],
  [17.48, 17.9, 16], [18.9, 19.02, 15], [21.45, 21.85, 13], [25.67, 26.1, 11],
];
// prettier-ignore
const SHORT_WAVE_AMATEURS = [
  [3.5, 4, 80], [5.33, 5.41, 60], [7, 7.3, 40], [10.1, 10.15, 30], [14, 14.35, 20], [18.068, 18.168, 17], [21, 21.45, 15],
  [24.89, 24.99, 12], [28, 29.7, 10],
];

/** The usual users of the bands that cable shares with the air, in MHz. Where regions differ, both are listed. */
const BANDS: Use[] = [
  [0.52, 1.71, "AM broadcasting"],
  [3, 30, "short wave"],
  ...SHORT_WAVE_BROADCASTING.map(([low, high, metres]): Use => [
    low,
    high,
    `short-wave broadcasting, ${metres} m`,
  ]),
  ...SHORT_WAVE_AMATEURS.map(([low, high, metres]): Use => [low, high, `amateur radio, ${metres} m`]),
  [13.553, 13.567, "RFID and industrial heating"],
  [26.96, 27.41, "citizens' band radio"],
  [30, 50, "land mobile radio"],
  [50, 54, "amateur radio, 6 m"],
  [54, 88, "VHF television"],
  [87.5, 108, "FM broadcasting"],
  [108, 137, "aviation"],
  [137, 144, "satellite and government links"],
  [144, 148, "amateur radio, 2 m"],
  [148, 174, "land mobile and marine radio"],
  [174, 230, "VHF television and DAB"],
  [225, 400, "military aviation"],
  [380, 400, "TETRA"],
  [400, 470, "land mobile radio"],
  [420, 450, "amateur radio, 70 cm"],
  [470, 694, "UHF television"],
  [617, 698, "LTE and 5G at 600 MHz (Americas)"],
  [698, 806, "LTE and 5G at 700 MHz"],
  [791, 862, "LTE at 800 MHz (Europe)"],
  [806, 824, "land mobile radio (Americas)"],
  [824, 894, "mobile phones at 850 MHz (Americas)"],
  [863, 870, "short-range devices (Europe)"],
  [880, 960, "mobile phones at 900 MHz"],
  [902, 928, "ISM devices (Americas)"],
  [960, 1215, "aviation: DME and transponders"],
  [1215, 1400, "radar and satellite navigation"],
  [1427, 1518, "LTE at 1500 MHz"],
  [1710, 1880, "mobile phones at 1800 MHz"],
];

export function servicesAt(frequencyHz: number): string[] {
  return BANDS.filter(([low, high]) => frequencyHz >= low * 1e6 && frequencyHz <= high * 1e6).map(
    (band) => band[2],
  );
}

export const FM_BAND = [87.5e6, 108e6];

export function isMobileBand(frequencyHz: number): boolean {
  return servicesAt(frequencyHz).some((service) => /^(LTE|mobile phones)/.test(service));
}
