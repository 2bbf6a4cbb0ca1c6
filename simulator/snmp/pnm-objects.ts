// The objects of a modem's tests, with their defaults in DOCS-PNM-MIB and DOCS-IF3-MIB.
import { range } from "../../common/maths.js";
import type { Measurement } from "../../pnm/measurements/measurement.js";
import { FALSE, type ObjectName } from "../../pnm/snmp/objects.js";
import type { SnmpValue } from "../../pnm/snmp/walk.js";
import { gauge, integer, octets } from "./mib.js";

export const INTERFACES = { mac: 2, ofdm: 3, ofdma: 4, firstDownstream: 48, firstUpstream: 80 };
export const SPECTRUM = "docsIf3CmSpectrumAnalysisCtrlCmd";
export const MEASUREMENT = { inactive: 2, busy: 3, sampleReady: 4, error: 5 };
export const CONTROL = { ready: 2, testInProgress: 3 };
export const FILE_ROWS = range(1, 4);

export interface SimulatedTest {
  index: number;
  trigger: ObjectName;
  status: ObjectName;
  files: [ObjectName, Measurement["type"]][];
}

type Table =
  "DsOfdmRxMer" | "OfdmChEstCoef" | "DsConstDisp" | "DsOfdmFec" | "DsHist" | "UsPreEq" | "DsOfdmModProf";

function test(
  table: Table,
  trigger: ObjectName,
  type: Measurement["type"],
  index = INTERFACES.ofdm,
): SimulatedTest {
  return {
    index,
    trigger,
    status: `docsPnmCm${table}MeasStatus`,
    files: [[`docsPnmCm${table}FileName`, type]],
  };
}

const preEqualiser = test("UsPreEq", "docsPnmCmUsPreEqFileEnable", "pre-equalizer", INTERFACES.ofdma);

export const SIMULATED_TESTS: SimulatedTest[] = [
  test("DsOfdmRxMer", "docsPnmCmDsOfdmRxMerFileEnable", "rxmer"),
  test("OfdmChEstCoef", "docsPnmCmOfdmChEstCoefTrigEnable", "channel-estimate"),
  test("DsConstDisp", "docsPnmCmDsConstDispTrigEnable", "constellation"),
  test("DsOfdmFec", "docsPnmCmDsOfdmFecFileEnable", "fec-summary"),
  test("DsHist", "docsPnmCmDsHistEnable", "histogram", INTERFACES.mac),
  test("DsOfdmModProf", "docsPnmCmDsOfdmModProfFileEnable", "modulation-profile"),
  {
    ...preEqualiser,
    files: [...preEqualiser.files, ["docsPnmCmUsPreEqLastUpdateFileName", "pre-equalizer-update"]],
  },
  {
    index: 0,
    trigger: `${SPECTRUM}FileEnable`,
    status: `${SPECTRUM}MeasStatus`,
    files: [[`${SPECTRUM}FileName`, "spectrum"]],
  },
];

/** An object, its index, and its value in a modem that has just started. */
export type Default = [ObjectName, number, SnmpValue | undefined];

/** A DOCSIS 3.0 modem has these too. */
export const ANALYSER_DEFAULTS: Default[] = [
  [`${SPECTRUM}Enable`, 0, integer(FALSE)],
  [`${SPECTRUM}InactivityTimeout`, 0, integer(300)],
  [`${SPECTRUM}FirstSegmentCenterFrequency`, 0, gauge(93e6)],
  [`${SPECTRUM}LastSegmentCenterFrequency`, 0, gauge(993e6)],
  [`${SPECTRUM}SegmentFrequencySpan`, 0, gauge(7.5e6)],
  [`${SPECTRUM}NumBinsPerSegment`, 0, gauge(256)],
];

export const PNM_DEFAULTS: Default[] = [
  ["docsPnmBulkDestIpAddrType", 0, integer(0)],
  ["docsPnmBulkDestIpAddr", 0, octets("")],
  ["docsPnmBulkDestPath", 0, octets("")],
  ["docsPnmBulkUploadControl", 0, integer(3)],
  ["docsPnmCmCtlStatus", 0, integer(CONTROL.ready)],
  ["docsPnmCmDsOfdmFecSumType", INTERFACES.ofdm, integer(2)],
  ["docsPnmCmDsHistTimeOut", INTERFACES.mac, gauge(1800)],
  ...SIMULATED_TESTS.flatMap(({ index, trigger, status, files }): Default[] => [
    [trigger, index, integer(FALSE)],
    [status, index, integer(MEASUREMENT.inactive)],
    ...files.map(([name]): Default => [name, index, octets("")]),
  ]),
  ...FILE_ROWS.flatMap((row): Default[] => [
    ["docsPnmBulkFileName", row, undefined],
    ["docsPnmBulkFileControl", row, undefined],
    ["docsPnmBulkFileUploadStatus", row, undefined],
  ]),
];
