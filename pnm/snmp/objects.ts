// The SNMP objects that settop reads and sets, by their names in the MIBs.
const IF = "1.3.6.1.2.1.10.127.1";
const IF3 = "1.3.6.1.4.1.4491.2.1.20.1";
const IF31 = "1.3.6.1.4.1.4491.2.1.28.1";
const PNM = "1.3.6.1.4.1.4491.2.1.27.1";
const MIB_2 = "1.3.6.1.2.1";

export const OIDS = {
  // SNMPv2-MIB, IF-MIB and DOCS-CABLE-DEVICE-MIB
  sysDescr: `${MIB_2}.1.1`,
  sysUpTime: `${MIB_2}.1.3`,
  ifType: `${MIB_2}.2.2.1.3`,
  ifPhysAddress: `${MIB_2}.2.2.1.6`,
  docsDevEvLastTime: `${MIB_2}.69.1.5.8.1.3`,
  docsDevEvCounts: `${MIB_2}.69.1.5.8.1.4`,
  docsDevEvLevel: `${MIB_2}.69.1.5.8.1.5`,
  docsDevEvId: `${MIB_2}.69.1.5.8.1.6`,
  docsDevEvText: `${MIB_2}.69.1.5.8.1.7`,
  // DOCS-IF-MIB
  docsIfDownChannelId: `${IF}.1.1.1.1`,
  docsIfDownChannelFrequency: `${IF}.1.1.1.2`,
  docsIfDownChannelWidth: `${IF}.1.1.1.3`,
  docsIfDownChannelModulation: `${IF}.1.1.1.4`,
  docsIfDownChannelPower: `${IF}.1.1.1.6`,
  docsIfUpChannelId: `${IF}.1.2.1.1`,
  docsIfUpChannelFrequency: `${IF}.1.2.1.2`,
  docsIfUpChannelWidth: `${IF}.1.2.1.3`,
  docsIfUpChannelPreEqEnable: `${IF}.1.2.1.19`,
  docsIfSigQUnerroreds: `${IF}.1.4.1.2`,
  docsIfSigQCorrecteds: `${IF}.1.4.1.3`,
  docsIfSigQUncorrectables: `${IF}.1.4.1.4`,
  docsIfSigQSignalNoise: `${IF}.1.4.1.5`,
  docsIfSigQExtUnerroreds: `${IF}.1.4.1.8`,
  docsIfSigQExtCorrecteds: `${IF}.1.4.1.9`,
  docsIfSigQExtUncorrectables: `${IF}.1.4.1.10`,
  docsIfCmStatusTxPower: `${IF}.2.2.1.3`,
  docsIfCmStatusT3Timeouts: `${IF}.2.2.1.12`,
  docsIfCmStatusT4Timeouts: `${IF}.2.2.1.13`,
  docsIfCmStatusEqualizationData: `${IF}.2.2.1.17`,
  docsIfCmtsCmStatusMacAddress: `${IF}.3.3.1.2`,
  docsIfCmtsCmStatusIpAddress: `${IF}.3.3.1.3`,
  docsIfCmtsCmStatusUpChannelIfIndex: `${IF}.3.3.1.5`,
  docsIfCmtsCmStatusRxPower: `${IF}.3.3.1.6`,
  docsIfCmtsCmStatusValue: `${IF}.3.3.1.9`,
  docsIfCmtsCmStatusUnerroreds: `${IF}.3.3.1.10`,
  docsIfCmtsCmStatusCorrecteds: `${IF}.3.3.1.11`,
  docsIfCmtsCmStatusUncorrectables: `${IF}.3.3.1.12`,
  docsIfCmtsCmStatusSignalNoise: `${IF}.3.3.1.13`,
  // DOCS-IF3-MIB
  docsIf3CmStatusUsTxPower: `${IF3}.2.1.1`,
  docsIf3CmStatusUsT3Timeouts: `${IF3}.2.1.2`,
  docsIf3CmStatusUsT4Timeouts: `${IF3}.2.1.3`,
  docsIf3CmStatusUsEqData: `${IF3}.2.1.6`,
  docsIf3CmtsCmRegStatusMacAddr: `${IF3}.3.1.2`,
  docsIf3CmtsCmRegStatusIPv6Addr: `${IF3}.3.1.3`,
  docsIf3CmtsCmRegStatusIPv4Addr: `${IF3}.3.1.5`,
  docsIf3CmtsCmRegStatusValue: `${IF3}.3.1.6`,
  docsIf3CmtsCmRegStatusMdIfIndex: `${IF3}.3.1.7`,
  docsIf3CmtsCmRegStatusMdCmSgId: `${IF3}.3.1.8`,
  docsIf3CmtsCmUsStatusRxPower: `${IF3}.4.1.3`,
  docsIf3CmtsCmUsStatusSignalNoise: `${IF3}.4.1.4`,
  docsIf3CmtsCmUsStatusUnerroreds: `${IF3}.4.1.7`,
  docsIf3CmtsCmUsStatusCorrecteds: `${IF3}.4.1.8`,
  docsIf3CmtsCmUsStatusUncorrectables: `${IF3}.4.1.9`,
  docsIf3MdNodeStatusMdDsSgId: `${IF3}.12.1.3`,
  docsIf3MdNodeStatusMdUsSgId: `${IF3}.12.1.4`,
  docsIf3SignalQualityExtRxMER: `${IF3}.24.1.1`,
  docsIf3CmSpectrumAnalysisCtrlCmdEnable: `${IF3}.34.1`,
  docsIf3CmSpectrumAnalysisCtrlCmdInactivityTimeout: `${IF3}.34.2`,
  docsIf3CmSpectrumAnalysisCtrlCmdFirstSegmentCenterFrequency: `${IF3}.34.3`,
  docsIf3CmSpectrumAnalysisCtrlCmdLastSegmentCenterFrequency: `${IF3}.34.4`,
  docsIf3CmSpectrumAnalysisCtrlCmdSegmentFrequencySpan: `${IF3}.34.5`,
  docsIf3CmSpectrumAnalysisCtrlCmdNumBinsPerSegment: `${IF3}.34.6`,
  docsIf3CmSpectrumAnalysisCtrlCmdFileEnable: `${IF3}.34.10`,
  docsIf3CmSpectrumAnalysisCtrlCmdMeasStatus: `${IF3}.34.11`,
  docsIf3CmSpectrumAnalysisCtrlCmdFileName: `${IF3}.34.12`,
  docsIf3CmSpectrumAnalysisMeasAmplitudeData: `${IF3}.35.1.2`,
  // DOCS-IF31-MIB
  docsIf31CmtsCmUsOfdmaChannelRxPower: `${IF31}.4.1.1`,
  docsIf31CmtsCmUsOfdmaChannelMeanRxMer: `${IF31}.4.1.2`,
  docsIf31CmDsOfdmChanChannelId: `${IF31}.9.1.1`,
  docsIf31CmDsOfdmChanSubcarrierZeroFreq: `${IF31}.9.1.3`,
  docsIf31CmDsOfdmChanFirstActiveSubcarrierNum: `${IF31}.9.1.4`,
  docsIf31CmDsOfdmChanLastActiveSubcarrierNum: `${IF31}.9.1.5`,
  docsIf31CmDsOfdmChanSubcarrierSpacing: `${IF31}.9.1.7`,
  docsIf31CmDsOfdmProfileStatsTotalCodewords: `${IF31}.10.1.3`,
  docsIf31CmDsOfdmProfileStatsCorrectedCodewords: `${IF31}.10.1.4`,
  docsIf31CmDsOfdmProfileStatsUncorrectableCodewords: `${IF31}.10.1.5`,
  docsIf31CmDsOfdmChannelPowerRxPower: `${IF31}.11.1.3`,
  docsIf31CmStatusOfdmaUsT3Timeouts: `${IF31}.12.1.2`,
  docsIf31CmStatusOfdmaUsT4Timeouts: `${IF31}.12.1.3`,
  docsIf31CmUsOfdmaChanSubcarrierZeroFreq: `${IF31}.13.1.2`,
  docsIf31CmUsOfdmaChanFirstActiveSubcarrierNum: `${IF31}.13.1.3`,
  docsIf31CmUsOfdmaChanLastActiveSubcarrierNum: `${IF31}.13.1.4`,
  docsIf31CmUsOfdmaChanSubcarrierSpacing: `${IF31}.13.1.6`,
  docsIf31CmUsOfdmaChanTxPower: `${IF31}.13.1.10`,
  docsIf31CmUsOfdmaChanChannelId: `${IF31}.13.1.12`,
  docsIf31CmtsUsOfdmaChanId: `${IF31}.23.1.23`,
  // DOCS-PNM-MIB
  docsPnmBulkDestIpAddrType: `${PNM}.1.1.1`,
  docsPnmBulkDestIpAddr: `${PNM}.1.1.2`,
  docsPnmBulkDestPath: `${PNM}.1.1.3`,
  docsPnmBulkUploadControl: `${PNM}.1.1.4`,
  docsPnmBulkFileName: `${PNM}.1.2.1.2`,
  docsPnmBulkFileControl: `${PNM}.1.2.1.3`,
  docsPnmBulkFileUploadStatus: `${PNM}.1.2.1.4`,
  docsPnmCmCtlStatus: `${PNM}.2.1.3`,
  docsPnmCmOfdmChEstCoefTrigEnable: `${PNM}.2.3.1.1`,
  docsPnmCmOfdmChEstCoefMeasStatus: `${PNM}.2.3.1.7`,
  docsPnmCmOfdmChEstCoefFileName: `${PNM}.2.3.1.8`,
  docsPnmCmDsConstDispTrigEnable: `${PNM}.2.4.1.1`,
  docsPnmCmDsConstDispMeasStatus: `${PNM}.2.4.1.5`,
  docsPnmCmDsConstDispFileName: `${PNM}.2.4.1.6`,
  docsPnmCmDsOfdmRxMerFileEnable: `${PNM}.2.5.1.1`,
  docsPnmCmDsOfdmRxMerMeasStatus: `${PNM}.2.5.1.7`,
  docsPnmCmDsOfdmRxMerFileName: `${PNM}.2.5.1.8`,
  docsPnmCmDsOfdmFecSumType: `${PNM}.2.7.1.1`,
  docsPnmCmDsOfdmFecFileEnable: `${PNM}.2.7.1.2`,
  docsPnmCmDsOfdmFecMeasStatus: `${PNM}.2.7.1.3`,
  docsPnmCmDsOfdmFecFileName: `${PNM}.2.7.1.4`,
  docsPnmCmDsHistEnable: `${PNM}.2.9.1.1`,
  docsPnmCmDsHistTimeOut: `${PNM}.2.9.1.2`,
  docsPnmCmDsHistMeasStatus: `${PNM}.2.9.1.3`,
  docsPnmCmDsHistFileName: `${PNM}.2.9.1.4`,
  docsPnmCmUsPreEqFileEnable: `${PNM}.2.10.1.1`,
  docsPnmCmUsPreEqMeasStatus: `${PNM}.2.10.1.8`,
  docsPnmCmUsPreEqLastUpdateFileName: `${PNM}.2.10.1.9`,
  docsPnmCmUsPreEqFileName: `${PNM}.2.10.1.10`,
  docsPnmCmDsOfdmModProfFileEnable: `${PNM}.2.11.1.1`,
  docsPnmCmDsOfdmModProfMeasStatus: `${PNM}.2.11.1.2`,
  docsPnmCmDsOfdmModProfFileName: `${PNM}.2.11.1.3`,
};

export type ObjectName = keyof typeof OIDS;

const NAMES = new Map(Object.entries(OIDS).map(([name, oid]) => [oid, name as ObjectName]));
/** No object above has more arcs than this. */
const MAX_ARCS = 17;

export function isObjectName(name: string): name is ObjectName {
  return Object.hasOwn(OIDS, name);
}

/** Splits an instance's OID into its object and its index. Undefined for an object that settop does not use. */
export function instanceOf(oid: string): { name: ObjectName; index: string } | undefined {
  let end = oid.indexOf(".", MIB_2.length);
  for (let arcs = 0; end >= 0 && arcs < MAX_ARCS; arcs++, end = oid.indexOf(".", end + 1)) {
    const name = NAMES.get(oid.slice(0, end));
    if (name) return { name, index: oid.slice(end + 1) };
  }
  return undefined;
}

function arcEnd(oid: string, from: number): number {
  const dot = oid.indexOf(".", from);
  return dot < 0 ? oid.length : dot;
}

/** Orders OIDs or indexes as an agent does: by the number of each arc in turn. */
export function compareOids(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  if (at === a.length || at === b.length) return a.length - b.length;
  // Of two arcs that differ, the one with more digits is the greater.
  return arcEnd(a, at) - arcEnd(b, at) || a.charCodeAt(at) - b.charCodeAt(at);
}

/** RFC 2579's TruthValue. */
export const TRUE = 1;
export const FALSE = 2;
/** IANAifType-MIB's types of a cable interface. */
export const IF_TYPES = { mac: 127, downstream: 128, upstream: 129, ofdm: 277, ofdma: 278 };
