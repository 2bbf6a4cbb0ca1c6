import { counted, withPrefix } from "../../common/units.js";
import type { RcsNetwork, RcsSummary, RcsTerminal } from "./summary.js";

function nameOf({ mac, groupId, logonId }: RcsTerminal): string {
  return mac ?? `logon ${groupId ?? ""}/${logonId ?? ""}`;
}

function networkNotes({ id, superframes, terminals }: RcsNetwork): string[] {
  const active = terminals.filter(({ state }) => state === "logged on");
  const furthest = active
    .filter(({ frequencyHz }) => frequencyHz)
    .sort((a, b) => Math.abs(b.frequencyHz ?? 0) - Math.abs(a.frequencyHz ?? 0))
    .at(0);
  const weakest = active
    .filter(({ ebN0Db }) => ebN0Db !== undefined)
    .sort((a, b) => (a.ebN0Db ?? 0) - (b.ebN0Db ?? 0))
    .at(0);
  return [
    `DVB-RCS network ${id}: ${counted(active.length, "terminal")} logged on`,
    ...superframes.map(({ id: own, carriers, trafficSlots, occupancyPercent }) => {
      const used = occupancyPercent === undefined ? "" : `, ${occupancyPercent} % assigned`;
      return `Superframe ${own}: ${counted(carriers, "carrier")}, ${counted(trafficSlots, "traffic slot")}${used}`;
    }),
    ...(furthest
      ? [
          `Largest frequency correction: ${withPrefix(furthest.frequencyHz ?? 0, "Hz")}, for ${nameOf(furthest)}`,
        ]
      : []),
    ...(weakest ? [`Lowest Eb/N0: ${weakest.ebN0Db ?? 0} dB, from ${nameOf(weakest)}`] : []),
  ];
}

export function notesOn({ networks, status, clock, sections, map }: Omit<RcsSummary, "notes">): string[] {
  const { encrypted = 0 } = sections as Partial<typeof sections>;
  const warnings = [
    networks.length === 0 &&
      `DVB-RCS: the map lists ${counted(map.length, "signalling service")}; no network's tables came`,
    status.length > 0 && `The NCC signals: ${status.join(", ")}`,
    clock && clock.lateUpdates > 0 && `The network clock was late ${counted(clock.lateUpdates, "time")}`,
    encrypted > 0 && `Encrypted, and not read: ${counted(encrypted, "TIM")}`,
  ];
  return [...networks.flatMap(networkNotes), ...warnings.filter((line) => typeof line === "string")];
}
