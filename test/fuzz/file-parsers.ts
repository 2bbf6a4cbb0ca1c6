// Files that people and other tools write, what a probe stores, and times as they are typed.
import { gzipSync } from "node:zlib";
import { spanOf } from "../../control/store/archive/span.js";
import { decodeHour, unpackRuns } from "../../control/store/availability/hour.js";
import { periodOf } from "../../control/store/availability/period.js";
import { buildUcd } from "../../demux/docsis/ucd.js";
import { testPlan } from "../../frontends/standards/docsis31-upstream/modulator/test-plan.js";
import { settings } from "../../frontends/standards/docsis31-upstream/option-types.js";
import { planFile } from "../../frontends/standards/docsis31-upstream/plan/plan-file.js";
import { Timetable } from "../../frontends/standards/docsis31-upstream/plan/timetable.js";
import { collectionTime } from "../../pnm/plant/collection-time.js";
import { parseTopology } from "../../pnm/plant/topology-csv.js";
import { readPlantFile } from "../../pnm/snmp/plant-file.js";
import { parseIndex } from "../../receiver/sinks/recording/index-file.js";
import { parseChannelFile } from "../../receiver/sources/feeds/channel-file.js";
import { formatOfName, recordedByName } from "../../receiver/sources/file-name.js";
import { captureOf, response, tapsAgainst, TDMA } from "../support/upstreams.js";

const NOW = 1_800_000_000;
/** The longest path that Linux takes, and the longest typed time that the options take. */
const PATH_BYTES = 4096;
const TYPED_BYTES = 100;

const CHANNEL = "1.3.6.1.2.1.10.127.1.1";
const WALK = [
  'iso.3.6.1.2.1.1.1.0 = STRING: "Modem <<HW_REV: 1; VENDOR: A; MODEL: B>>"',
  "iso.3.6.1.2.1.1.3.0 = Timeticks: (12300) 0:02:03.00",
  ".1.3.6.1.2.1.2.2.1.6.2 = Hex-STRING: 00 00 5E 00 53 01",
  `.${CHANNEL}.1.1.1.3 = INTEGER: 5`,
  `.${CHANNEL}.1.1.2.3 = INTEGER: 603000000`,
  `.${CHANNEL}.1.1.4.3 = INTEGER: qam256(4)`,
  `.${CHANNEL}.4.1.5.3 = INTEGER: 38.5 TenthdB`,
  `.${CHANNEL}.4.1.4.3 = Counter32: 7`,
].join("\n");
const SNMPREC = [
  `${CHANNEL}.1.1.1.3|2|5`,
  `${CHANNEL}.1.1.2.3|2|603000000`,
  `${CHANNEL}.4.1.5.3|2|385`,
  "1.3.6.1.2.1.2.2.1.6.2|4x|00005e005301",
];
const HOUR = {
  tuner: "Feed",
  start: NOW,
  activities: [{ channel: "Feed" }],
  activityRuns: [0, 60, 0],
  verdicts: [{ state: "on-air" }],
  services: [{ channel: "Feed", id: 1, runs: [0, 60, 0] }],
};
const INDEX = [
  { type: "recording", version: 1, serviceId: 1 },
  { type: "segment", file: "a.ts", start: NOW, end: NOW + 5, bytes: 188 },
  { type: "gap", start: NOW + 5, end: NOW + 9, cause: "None came." },
];

async function readHour(json) {
  const hour = await decodeHour(gzipSync(json));
  return hour?.services.flatMap(({ runs }) => [...unpackRuns(hour.start, runs, hour.verdicts)]);
}

async function readUpstreamPlan(bytes) {
  const { channels } = await planFile.read([bytes], "the plan");
  return channels.map((channel) => new Timetable(channel)).length;
}

const readModemFile = (bytes) => readPlantFile(bytes, "the file").measurements;

export const FILE_PARSERS = [
  { name: "a printed walk", example: WALK, read: readModemFile, gives: { 0: { channelId: 5 } } },
  {
    name: "a .snmprec file",
    example: SNMPREC.join("\n"),
    read: readModemFile,
    gives: { 0: { channelId: 5 } },
  },
  {
    name: "a downstream's capture",
    example: captureOf([...buildUcd(TDMA), ...response(1, { status: "success", taps: tapsAgainst(0.1, 3) })]),
    read: readModemFile,
    gives: { 0: { channelId: 3 } },
  },
  {
    name: "a topology",
    example:
      'Title\nMAC;Node;Amplifier;Service group\n00:00:5e:00:53:01;North;"Amp ""2""";SG 1\n0000.5E00.5302;North;;SG 1\n',
    read: (bytes) => parseTopology(bytes, "the file").topology.size,
    gives: 2,
  },
  {
    name: "an upstream's plan",
    example: JSON.stringify(testPlan(settings.parse({ bandwidth: "10M", frameSymbols: 6 }))),
    read: readUpstreamPlan,
    gives: 1,
  },
  {
    name: "a DVBv5 channel file",
    example: "# Scan\n[One]\n\tSERVICE_ID = 1\n\tDELIVERY_SYSTEM = DVBT\n\tFREQUENCY = 474000000\n",
    read: (bytes) => parseChannelFile(bytes.toString()),
    gives: [{ name: "One" }],
  },
  {
    name: "a recording's index",
    example: INDEX.map((entry) => `${JSON.stringify(entry)}\n`).join(""),
    read: (bytes) => parseIndex(bytes.toString()),
    gives: { segments: [{ file: "a.ts" }] },
  },
  {
    name: "an hour of availability",
    example: JSON.stringify(HOUR),
    read: readHour,
    gives: [{ end: NOW + 60 }],
  },
  {
    name: "a recording's name",
    example: "gqrx_20260131_200000_1234000000_2400000_fc.raw",
    read: (bytes) => [formatOfName(bytes.toString()), recordedByName(bytes.toString())],
    gives: { 1: { sampleRate: 2.4e6 } },
    longBytes: PATH_BYTES,
  },
  {
    name: "a collected file's name",
    example: "files/00005e005301-20260131T200000Z-1769889600-poll.snmprec",
    read: (bytes) => collectionTime({ name: bytes.toString(), modifiedAt: NOW }).slice(0, 10),
    gives: "2026-01-31",
    longBytes: PATH_BYTES,
  },
  {
    name: "a report's period",
    example: "1h30m",
    read: (bytes) => periodOf({ period: bytes.toString(), zone: "Europe/Paris" }, NOW),
    gives: { start: NOW - 5400 },
    longBytes: TYPED_BYTES,
  },
  ...["1970-01-02 01:00:00+01:00", "20833d ago"].map((example) => ({
    name: `a typed time like ${example}`,
    example,
    read: (bytes) => [
      spanOf({ from: bytes.toString(), zone: "Europe/Paris" }, NOW).end,
      periodOf({ to: bytes.toString(), from: "1970-01-01 01:00", zone: "Europe/Paris" }, NOW).start,
    ],
    gives: { 1: 0 },
    longBytes: TYPED_BYTES,
  })),
];
