// The tests of DOCS-PNM-MIB, and the full-band capture of DOCS-IF3-MIB.
import type { Measurement } from "../../../pnm/measurements/measurement.js";
import { interfacesOfType } from "../../../pnm/snmp/device.js";
import { IF_TYPES, type ObjectName } from "../../../pnm/snmp/objects.js";
import { type Instance, TAGS, type Walk } from "../../../pnm/snmp/walk.js";
import type { TestName, TestSettings } from "../settings.js";

const SPECTRUM = "docsIf3CmSpectrumAnalysisCtrlCmd";
export const SEGMENT_HZ = 7.5e6;
const SEGMENT_BINS = 256;
/** The analyser switches itself off after this time, should the collector die. */
const ANALYSER_IDLE_SECONDS = 300;
const TEN_MINUTE_SUMMARY = 2;

export interface Test {
  /** It runs on each interface of this type. Without one, its objects are scalars. */
  interfaces?: "ofdm" | "ofdma" | "mac";
  parameters?: (settings: TestSettings) => Omit<Instance, "index">[];
  /** What must be on before the trigger. */
  enable?: ObjectName;
  /** Without one, the result is read by SNMP. */
  trigger?: ObjectName;
  status: ObjectName;
  /** For each type of file that it makes, the object that holds the name. */
  files: Partial<Record<Measurement["type"], ObjectName>>;
  /** How long it measures. */
  seconds?: (settings: TestSettings) => number;
}

const spectrumBySnmp: Test = {
  parameters: ({ spectrumFirst, spectrumLast }) => [
    { name: `${SPECTRUM}InactivityTimeout`, tag: TAGS.integer, value: ANALYSER_IDLE_SECONDS },
    { name: `${SPECTRUM}FirstSegmentCenterFrequency`, tag: TAGS.gauge, value: Math.round(spectrumFirst) },
    { name: `${SPECTRUM}LastSegmentCenterFrequency`, tag: TAGS.gauge, value: Math.round(spectrumLast) },
    { name: `${SPECTRUM}SegmentFrequencySpan`, tag: TAGS.gauge, value: SEGMENT_HZ },
    { name: `${SPECTRUM}NumBinsPerSegment`, tag: TAGS.gauge, value: SEGMENT_BINS },
  ],
  enable: `${SPECTRUM}Enable`,
  status: `${SPECTRUM}MeasStatus`,
  files: {},
};

const TESTS: Record<TestName, Test> = {
  rxmer: {
    interfaces: "ofdm",
    trigger: "docsPnmCmDsOfdmRxMerFileEnable",
    status: "docsPnmCmDsOfdmRxMerMeasStatus",
    files: { rxmer: "docsPnmCmDsOfdmRxMerFileName" },
  },
  "channel-estimate": {
    interfaces: "ofdm",
    trigger: "docsPnmCmOfdmChEstCoefTrigEnable",
    status: "docsPnmCmOfdmChEstCoefMeasStatus",
    files: { "channel-estimate": "docsPnmCmOfdmChEstCoefFileName" },
  },
  constellation: {
    interfaces: "ofdm",
    trigger: "docsPnmCmDsConstDispTrigEnable",
    status: "docsPnmCmDsConstDispMeasStatus",
    files: { constellation: "docsPnmCmDsConstDispFileName" },
  },
  "fec-summary": {
    interfaces: "ofdm",
    parameters: () => [{ name: "docsPnmCmDsOfdmFecSumType", tag: TAGS.integer, value: TEN_MINUTE_SUMMARY }],
    trigger: "docsPnmCmDsOfdmFecFileEnable",
    status: "docsPnmCmDsOfdmFecMeasStatus",
    files: { "fec-summary": "docsPnmCmDsOfdmFecFileName" },
    seconds: () => 600,
  },
  histogram: {
    interfaces: "mac",
    parameters: ({ histogramSeconds }) => [
      { name: "docsPnmCmDsHistTimeOut", tag: TAGS.gauge, value: histogramSeconds },
    ],
    trigger: "docsPnmCmDsHistEnable",
    status: "docsPnmCmDsHistMeasStatus",
    files: { histogram: "docsPnmCmDsHistFileName" },
    seconds: ({ histogramSeconds }) => histogramSeconds,
  },
  "pre-equalizer": {
    interfaces: "ofdma",
    trigger: "docsPnmCmUsPreEqFileEnable",
    status: "docsPnmCmUsPreEqMeasStatus",
    files: {
      "pre-equalizer": "docsPnmCmUsPreEqFileName",
      "pre-equalizer-update": "docsPnmCmUsPreEqLastUpdateFileName",
    },
  },
  "modulation-profile": {
    interfaces: "ofdm",
    trigger: "docsPnmCmDsOfdmModProfFileEnable",
    status: "docsPnmCmDsOfdmModProfMeasStatus",
    files: { "modulation-profile": "docsPnmCmDsOfdmModProfFileName" },
  },
  spectrum: {
    ...spectrumBySnmp,
    trigger: `${SPECTRUM}FileEnable`,
    files: { spectrum: `${SPECTRUM}FileName` },
  },
  "spectrum-snmp": spectrumBySnmp,
};

const CHANNEL_IDS = {
  ofdm: "docsIf31CmDsOfdmChanChannelId",
  ofdma: "docsIf31CmUsOfdmaChanChannelId",
} as const;

/** One test on one interface. */
export interface PlannedTest extends Test {
  name: TestName;
  index: string;
}

function indexesFor({ interfaces }: Test, walk: Walk): string[] {
  if (interfaces === undefined) return ["0"];
  const all = interfacesOfType(walk, IF_TYPES[interfaces]);
  if (interfaces === "mac" || !walk.has(CHANNEL_IDS[interfaces])) return all;
  // A modem may keep an interface for a receiver that has no channel.
  return all.filter((index) => walk.get(CHANNEL_IDS[interfaces], index));
}

/** The runs of a test on the modem that gave `walk`. There are none if it lacks the test, or a channel for it. */
export function planTest(name: TestName, walk: Walk): PlannedTest[] {
  // A DOCSIS 3.0 modem has the analyser, but makes no files.
  const makesFiles = walk.has("docsPnmCmCtlStatus");
  const test = name === "spectrum" && !makesFiles ? spectrumBySnmp : TESTS[name];
  if (test.trigger && !makesFiles) return [];
  return indexesFor(test, walk).map((index) => ({ ...test, name, index }));
}
