// The tables of a simulated modem.
import { range } from "../../common/maths.js";
import { addressBytes } from "../../pnm/files/fields.js";
import { IF_TYPES, TRUE } from "../../pnm/snmp/objects.js";
import { TAGS } from "../../pnm/snmp/walk.js";
import { counter32, counter64, gauge, integer, Mib, octets } from "./mib.js";
import type { ModemDevice } from "./modem.js";
import { OFDM_CHANNEL_ID, OFDMA_CHANNEL_ID } from "./modem-line.js";
import { ANALYSER_DEFAULTS, type Default, INTERFACES, PNM_DEFAULTS } from "./pnm-objects.js";

export const UPSTREAM_IDS = range(1, 4);
const FIRST_UPTIME_SECONDS = 9 * 86_400;
/** Of a 256-QAM channel. Nine days of them wrap a 32-bit counter. */
const CODEWORDS_PER_SECOND = 45_000;
/** Under this MER, 256-QAM loses codewords. */
const FAILING_MER_DB = 30;
const SEGMENT_CENTRES_HZ = range(0, 79).map((segment) => 303.75e6 + 7.5e6 * segment);
const EVENTS: [number, number, string][] = [
  [6, 69010100, "SW Download INIT - Via NMS"],
  [3, 82000200, "No Ranging Response received - T3 time-out"],
];

function uptimeSeconds({ startedAt }: ModemDevice): number {
  return FIRST_UPTIME_SECONDS + (Date.now() - startedAt) / 1000;
}

const codewords = (modem: ModemDevice): number => CODEWORDS_PER_SECOND * uptimeSeconds(modem);
const corrected = (modem: ModemDevice): number => 1e-6 * codewords(modem);
const lost = (modem: ModemDevice): number => (modem.merDb < FAILING_MER_DB ? 1e-3 * codewords(modem) : 0);

/** The columns of docsIfUpstreamChannelTable, which a CMTS has too. */
export function upstreamColumns(id: number): Parameters<Mib<unknown>["addRow"]>[1] {
  return {
    docsIfUpChannelId: integer(id),
    docsIfUpChannelFrequency: integer(10e6 + 6.4e6 * id),
    docsIfUpChannelWidth: integer(6.4e6),
    docsIfUpChannelPreEqEnable: integer(TRUE),
  };
}

function addIdentity(mib: Mib<ModemDevice>, version: string): void {
  mib.addRow(0, {
    sysDescr: octets(
      `Simulated DOCSIS ${version} modem <<HW_REV: 1; VENDOR: settop; SW_REV: 1.0; MODEL: SIM>>`,
    ),
    sysUpTime: (modem) => ({ tag: TAGS.timeTicks, value: Math.floor(100 * uptimeSeconds(modem)) % 2 ** 32 }),
  });
  mib.addRow(INTERFACES.mac, {
    ifType: integer(IF_TYPES.mac),
    ifPhysAddress: ({ modem }) => octets(addressBytes(modem.mac)),
  });
  for (const [i, [level, id, text]] of EVENTS.entries())
    mib.addRow(i + 1, {
      docsDevEvLastTime: octets([7, 234, 1, 31, 20, i, 0, 0]),
      docsDevEvCounts: counter32(i + 1),
      docsDevEvLevel: integer(level),
      docsDevEvId: gauge(id),
      docsDevEvText: octets(text),
    });
}

function addDownstream(mib: Mib<ModemDevice>, id: number): void {
  mib.addRow(INTERFACES.firstDownstream + id - 1, {
    ifType: integer(IF_TYPES.downstream),
    docsIfDownChannelId: integer(id),
    docsIfDownChannelFrequency: integer(495e6 + 6e6 * id),
    docsIfDownChannelWidth: integer(6e6),
    docsIfDownChannelModulation: integer(4),
    docsIfDownChannelPower: integer(25 - 2 * id),
    docsIfSigQSignalNoise: ({ merDb }) => integer(10 * merDb),
    docsIf3SignalQualityExtRxMER: ({ merDb }) => integer(10 * merDb),
    docsIfSigQUnerroreds: (modem) => counter32(codewords(modem)),
    docsIfSigQCorrecteds: (modem) => counter32(corrected(modem)),
    docsIfSigQUncorrectables: (modem) => counter32(lost(modem)),
    docsIfSigQExtUnerroreds: (modem) => counter64(codewords(modem)),
    docsIfSigQExtCorrecteds: (modem) => counter64(corrected(modem)),
    docsIfSigQExtUncorrectables: (modem) => counter64(lost(modem)),
  });
}

function addUpstream(mib: Mib<ModemDevice>, id: number): void {
  mib.addRow(INTERFACES.firstUpstream + id - 1, {
    ifType: integer(IF_TYPES.upstream),
    ...upstreamColumns(id),
    docsIf3CmStatusUsTxPower: integer(420 + 5 * id),
    docsIf3CmStatusUsT3Timeouts: counter32(id === 1 ? 2 : 0),
    docsIf3CmStatusUsT4Timeouts: counter32(0),
    docsIf3CmStatusUsEqData: ({ equaliser }) => octets(equaliser),
  });
}

function addOfdm(mib: Mib<ModemDevice>): void {
  const { ofdm, ofdma } = INTERFACES;
  mib.addRow(ofdm, {
    ifType: integer(IF_TYPES.ofdm),
    docsIf31CmDsOfdmChanChannelId: integer(OFDM_CHANNEL_ID),
    docsIf31CmDsOfdmChanSubcarrierZeroFreq: gauge(692.6e6),
    docsIf31CmDsOfdmChanFirstActiveSubcarrierNum: gauge(148),
    docsIf31CmDsOfdmChanLastActiveSubcarrierNum: gauge(3947),
    docsIf31CmDsOfdmChanSubcarrierSpacing: integer(50),
  });
  for (const band of range(0, 32))
    mib.addRow(`${ofdm}.${band}`, { docsIf31CmDsOfdmChannelPowerRxPower: integer(20 - band) });
  for (const profile of [0, 1, 255])
    mib.addRow(`${ofdm}.${profile}`, {
      docsIf31CmDsOfdmProfileStatsTotalCodewords: (modem) => counter64(codewords(modem)),
      docsIf31CmDsOfdmProfileStatsCorrectedCodewords: (modem) => counter64(corrected(modem)),
      docsIf31CmDsOfdmProfileStatsUncorrectableCodewords: (modem) => counter64(lost(modem)),
    });
  mib.addRow(ofdma, {
    ifType: integer(IF_TYPES.ofdma),
    docsIf31CmUsOfdmaChanChannelId: gauge(OFDMA_CHANNEL_ID),
    docsIf31CmUsOfdmaChanSubcarrierZeroFreq: gauge(36.2e6),
    docsIf31CmUsOfdmaChanFirstActiveSubcarrierNum: gauge(74),
    docsIf31CmUsOfdmaChanLastActiveSubcarrierNum: gauge(961),
    docsIf31CmUsOfdmaChanSubcarrierSpacing: integer(50),
    docsIf31CmUsOfdmaChanTxPower: gauge(150),
    docsIf31CmStatusOfdmaUsT3Timeouts: counter32(0),
    docsIf31CmStatusOfdmaUsT4Timeouts: counter32(0),
  });
}

export function modemMib(version: "3.0" | "3.1", downstreams: number): Mib<ModemDevice> {
  const mib = new Mib<ModemDevice>();
  addIdentity(mib, version);
  for (const id of range(1, downstreams)) addDownstream(mib, id);
  for (const id of UPSTREAM_IDS) addUpstream(mib, id);
  if (version === "3.1") addOfdm(mib);
  const segments = SEGMENT_CENTRES_HZ.map((hertz): Default => [
    "docsIf3CmSpectrumAnalysisMeasAmplitudeData",
    hertz,
    undefined,
  ]);
  for (const [name, index] of [...ANALYSER_DEFAULTS, ...segments, ...(version === "3.1" ? PNM_DEFAULTS : [])])
    mib.addRow(index, { [name]: (modem: ModemDevice) => modem.get(name, index) });
  return mib;
}
