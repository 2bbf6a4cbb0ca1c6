// The one reading of SNMP values into measurements, for a live poll and for a saved walk.
import { concatenate } from "../../common/bits/packing.js";
import { SettopError } from "../../common/failure.js";
import { parseEqualiserData } from "../files/equaliser-data.js";
import { parsePnmFile } from "../files/pnm-file.js";
import type { ChannelStatus, Measurement, MeasurementOrigin } from "../measurements/measurement.js";
import { isCmts, readRegistrations, type Registration } from "./cmts-modems.js";
import type { PollHeader } from "./collected-files.js";
import { type Device, readDevice } from "./device.js";
import { type ChannelRow, readChannels } from "./modem-channels.js";
import type { Walk } from "./walk.js";

/** All that one file says of the plant. */
export interface PlantFile {
  measurements: Measurement[];
  /** The fibre nodes that a CMTS gave. */
  places: { modem: string; node: string }[];
  device?: Device;
  /** A sentence for each part of the file that could not be used. */
  problems: string[];
}

const MAC_IN_NAME = /(?<![\da-f])([\da-f]{2}[:.-]?){5}[\da-f]{2}(?![\da-f])(?=[^\\/]*$)/i;

function modemInName(name: string): string | undefined {
  const digits = MAC_IN_NAME.exec(name)?.[0];
  // Twelve decimal digits in a row are more likely a date.
  if (digits === undefined || /^(19|20)[\d.-]+$/.test(digits)) return undefined;
  return digits
    .toLowerCase()
    .match(/[\da-f]{2}/g)
    ?.join(":");
}

function placesOf(registrations: Registration[]): PlantFile["places"] {
  return registrations.flatMap(({ modem, node }) => (node ? { modem, node } : []));
}

function receivedStatuses({ modem, upstreams }: Registration, time?: number): ChannelStatus[] {
  return upstreams.map((reception) => ({
    type: "channel-status",
    modem,
    time,
    upstream: true,
    ...reception,
  }));
}

/** Adds the CMTS's figures to the modem's own upstreams. */
function withReceptions(own: ChannelStatus[], received: ChannelStatus[]): ChannelStatus[] {
  const all = [...own];
  for (const status of received) {
    const at = all.findIndex(({ upstream, channelId }) => upstream && channelId === status.channelId);
    const { cmtsPowerDbmv, snrDb, codewords } = status;
    if (at < 0) all.push(status);
    else all[at] = { ...all[at], cmtsPowerDbmv, snrDb, codewords };
  }
  return all;
}

/** A damaged value costs only itself. */
function attempt(problems: string[], read: () => Measurement | undefined): Measurement[] {
  try {
    const measurement = read();
    return measurement ? [measurement] : [];
  } catch (error) {
    if (!(error instanceof SettopError)) throw error;
    problems.push(error.message);
    return [];
  }
}

function readSpectrum(walk: Walk, origin: MeasurementOrigin, name: string): Measurement | undefined {
  const column = "docsIf3CmSpectrumAnalysisMeasAmplitudeData";
  const bytes = concatenate(walk.indexes(column).flatMap((index) => walk.bytes(column, index) ?? []));
  return bytes.length === 0 ? undefined : { ...parsePnmFile(bytes, `The spectrum in ${name}`), ...origin };
}

function readEqualiser(
  { channel, equaliser }: ChannelRow,
  origin: MeasurementOrigin,
  name: string,
): Measurement | undefined {
  const { channelId, frequencyHz, widthHz } = channel;
  const subject = `The pre-equaliser of upstream ${channelId ?? ""} in ${name}`;
  return equaliser && parseEqualiserData(equaliser, { ...origin, channelId, frequencyHz, widthHz }, subject);
}

function readModem(walk: Walk, name: string, header?: PollHeader): PlantFile {
  const { registration, address } = header ?? {};
  const device = { ...readDevice(walk), time: header?.time, address };
  device.modem ??= registration?.modem ?? modemInName(name);
  const origin = { modem: device.modem, time: header && Date.parse(header.time) / 1000 };
  const rows = readChannels(walk);
  const problems: string[] = [];
  if (rows.some(({ channel }) => channel.channelId === undefined))
    problems.push(`${name} lacks some channels' IDs, so those are numbered by their ifIndex.`);
  for (const { channel, index } of rows) channel.channelId ??= parseInt(index) || 0;
  const { uptimeSeconds } = device;
  const own = rows.map(({ channel }): ChannelStatus => ({
    type: "channel-status",
    ...origin,
    ...channel,
    uptimeSeconds,
  }));
  const measurements = [
    ...withReceptions(own, registration ? receivedStatuses(registration, origin.time) : []),
    ...rows.flatMap((row) => attempt(problems, () => readEqualiser(row, origin, name))),
    ...attempt(problems, () => readSpectrum(walk, origin, name)),
  ];
  const places = placesOf(registration ? [registration] : []);
  return {
    measurements,
    places,
    device: walk.has("sysDescr") || device.events.length > 0 ? device : undefined,
    problems,
  };
}

function readCmts(walk: Walk, name: string): PlantFile {
  const registrations = readRegistrations(walk);
  const lacksIds = walk.has("docsIf3CmtsCmUsStatusSignalNoise") && !walk.has("docsIfUpChannelId");
  return {
    measurements: registrations.flatMap((each) => receivedStatuses(each)),
    places: placesOf(registrations),
    problems: lacksIds ? [`${name} lacks docsIfUpChannelId, so its upstreams' figures cannot be used.`] : [],
  };
}

/** `name` is the file's, for messages. It also gives the modem, where the walk has no MAC address. */
export function readWalk(walk: Walk, name: string, header?: PollHeader): PlantFile {
  return isCmts(walk) ? readCmts(walk, name) : readModem(walk, name, header);
}
