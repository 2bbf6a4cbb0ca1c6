// A small multiplex whose services can be made to fail, at 300 packets a second.
import { concatenate, uint16Bytes } from "../../common/bits/packing.js";
import { pidBytes, withLength12, withLength8 } from "../../demux/si/build.js";
import { NULL_PACKET } from "../../demux/ts/packet.js";
import { adaptationPacket, Packetiser } from "../../demux/ts/packetiser.js";
import { pcrField } from "../../simulator/programme/feeds.js";
import { ascii, pmt, section, tagged } from "./streams.js";

export const STEPS_A_SECOND = 20;
const STEP_PACKETS = 15;
const PES = Uint8Array.of(0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5, 0, 0, 0, 0, 0);

/** Service N has its PMT on PID N00, its video and PCRs on N01, and its audio on N02. */
const serviceOf = (id, name) => ({
  id,
  name,
  type: 1,
  runningStatus: 4,
  isListed: true,
  hasPmt: true,
  descriptors: [],
  streams: [
    [2, 100 * id + 1],
    [3, 100 * id + 2],
  ],
  sends: [100 * id + 1, 100 * id + 2],
  isScrambled: false,
});

function tablesOf({ services, hasPat }, step) {
  if (services.length === 0) return [];
  const listed = services.filter(({ isListed }) => isListed);
  const entries = listed.flatMap(({ id }) => [...uint16Bytes(id), ...pidBytes(100 * id)]);
  const names = services.flatMap(({ id, name, type, runningStatus }) => [
    ...uint16Bytes(id),
    0xfc,
    ...withLength12(tagged(0x48, type, 0, withLength8(ascii(name))), runningStatus << 1),
  ]);
  if (step % 4 > 0)
    return step % STEPS_A_SECOND === 1 ? [[17, section(0x42, 1, [0, 2, 0xff, ...names])]] : [];
  const pmts = listed
    .filter(({ hasPmt }) => hasPmt)
    .map(({ id, streams, descriptors }) => [100 * id, pmt(id, 100 * id + 1, streams, {}, descriptors)]);
  return [...(hasPat ? [[0, section(0, 1, entries)]] : []), ...pmts];
}

/** One block of packets for each twentieth of a second. `change` is given each step's plan, and its time. */
export function serviceSteps(seconds, change = () => {}) {
  const packetisers = new Map();
  const on = (pid) => packetisers.get(pid) ?? packetisers.set(pid, new Packetiser(pid)).get(pid);
  return Array.from({ length: seconds * STEPS_A_SECOND }, (_, step) => {
    const one = serviceOf(1, "One");
    const two = serviceOf(2, "Two");
    const plan = { one, two, services: [one, two], hasPat: true, hasNulls: true, hasPcrs: true, pcrShift: 0 };
    const time = step / STEPS_A_SECOND;
    change(plan, time);
    const packets = [];
    for (const { id, sends, isScrambled } of plan.services) {
      for (const pid of sends) {
        const pcr = pcrField(100 + plan.pcrShift + time + packets.length / STEP_PACKETS / STEPS_A_SECOND);
        const [packet] = on(pid).unit(PES);
        if (isScrambled) packet[3] |= 0x80;
        if (plan.hasPcrs && pid === 100 * id + 1)
          packets.push(adaptationPacket(pid, (packet[3] - 1) & 15, pcr));
        packets.push(packet);
      }
    }
    packets.push(...tablesOf(plan, step).flatMap(([pid, data]) => on(pid).section(data)));
    while (plan.hasNulls && packets.length < STEP_PACKETS) packets.push(NULL_PACKET);
    return concatenate(packets);
  });
}

/** Applies `change` from `start` to `end`. */
export const during = (start, end, change) => (plan, time) => time >= start && time < end && change(plan);

export const all =
  (...changes) =>
  (plan, time) =>
    changes.forEach((change) => change(plan, time));

export function nothingButNulls(plan) {
  plan.services = [];
  plan.hasPat = false;
}

/** The faults as lines such as "outage 2 4-9 (cause)", to the nearest second. DVB's tables, which it lacks, are left out. */
export function timeline({ faults }, kinds = /^[a-z]/) {
  return faults
    .filter(({ kind }) => kinds.test(kind) && !/^(NIT|SDT|EIT|TDT)/.test(kind))
    .map(({ kind, serviceId, serviceName, startSeconds, endSeconds, cause }) =>
      [
        kind,
        serviceId ?? serviceName,
        `${Math.round(startSeconds)}-${endSeconds === undefined ? "" : Math.round(endSeconds)}`,
        cause && `(${cause})`,
      ]
        .filter(Boolean)
        .join(" "),
    );
}
