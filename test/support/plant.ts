import { healthThresholds } from "../../pnm/diagnosis/health-thresholds.js";
import { buildPnmFile } from "../../pnm/files/pnm-file.js";
import { isoTime } from "../../pnm/measurements/measurement.js";
import { estimate, NARROW, rxMer } from "./lines.js";

export const THRESHOLDS = healthThresholds.parse({});
export const macOf = (number) =>
  `02:00:00:00:${[number >> 8, number & 255].map((byte) => byte.toString(16).padStart(2, "0")).join(":")}`;
export const dayOf = (day) => 1.7e9 + 86400 * day;

export const echoAt = (delayUs, levelDb = -20) => ({
  kind: "echo",
  delayUs,
  levelDb,
  exceedsLimit: true,
  overLimitDb: 5,
  text: "An echo.",
});

/** The entry of a channel estimate with these findings, as judging its file would give it. */
export function estimateEntry(modem, findings = [], day = 0) {
  const origin = {
    file: `estimate-${modem}-${day}`,
    modem: macOf(modem),
    channelId: 1,
    collectedAt: isoTime(dayOf(day)),
  };
  return { ...origin, type: "channel-estimate", count: 440, judged: ["response"], findings };
}

export function merEntry(modem, meanDb, day = 0) {
  const figures = { meanDb, stdDb: 1, minDb: meanDb, maxDb: meanDb, percentile2Db: meanDb, subcarriers: 440 };
  return {
    ...estimateEntry(modem, [], day),
    file: `mer-${modem}-${day}`,
    type: "rxmer",
    firstHz: 700e6,
    mean: meanDb,
    rxMer: figures,
  };
}

const fileOf = (measurement, modem, time) =>
  buildPnmFile({ ...measurement, modem: macOf(modem), channelId: 1, time });

export const merFile = (modem, merDb, time = dayOf(0)) =>
  fileOf(
    rxMer(NARROW, () => merDb),
    modem,
    time,
  );
export const estimateFile = (modem, echoes = [], time = dayOf(0)) =>
  fileOf(estimate(NARROW, { echoes }), modem, time);
export const profileFile = (modem, bits) =>
  fileOf(
    {
      type: "modulation-profile",
      ...NARROW,
      profiles: [{ id: 0, codes: new Uint8Array(NARROW.count).fill(bits) }],
    },
    modem,
    dayOf(0),
  );
