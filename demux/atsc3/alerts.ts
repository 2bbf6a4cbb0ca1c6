// The advanced emergency alerting table, AEAT (A/331 clause 6.5).
import { sameBytes } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import type { LlsTable } from "./lls.js";
import { attributesOf, childrenOf, lineOf, numberOf, type XmlElement, xmlRoot } from "./xml.js";

const MAX_ALERTS = 32;
const MAX_LOCATIONS = 64;
const MAX_TEXT_LENGTH = 2000;
/** A broadcaster with no alert sends no table, so alerts end once theirs has not been repeated for this long. */
const MAX_ABSENCE_SECONDS = 150;

/** The event that is sent when an alert starts, is updated and ends. */
export interface BroadcastAlert {
  type: "alert";
  seconds: number;
  kind: "emergency";
  active: boolean;
  text: string;
  details: Record<string, string | number | string[] | undefined>;
}

interface Message extends Pick<BroadcastAlert, "text" | "details"> {
  id: string;
  isCancel: boolean;
  /** The messages that it updates or cancels. */
  references: string[];
}

function messageOf(aea: XmlElement): Message {
  const { aeaId = "", issuer, audience, aeaType, refAEAId = "", priority } = attributesOf(aea);
  const header = childrenOf(aea, "Header").at(0);
  const body = childrenOf(aea, "AEAText").at(0);
  const textOf = (name: string): string | undefined => lineOf(childrenOf(header, name).at(0)?.text);
  const words = [textOf("EventDesc"), lineOf(body?.text, MAX_TEXT_LENGTH)].filter(Boolean).join(": ");
  const references = refAEAId.split(/\s+/).filter(Boolean);
  return {
    id: aeaId,
    isCancel: aeaType === "cancel",
    references,
    text: words || "An emergency alert has no text.",
    details: {
      id: lineOf(aeaId),
      replaces: references.slice(0, MAX_ALERTS).flatMap((each) => lineOf(each) ?? []),
      issuer: lineOf(issuer),
      audience: lineOf(audience),
      priority: numberOf(priority),
      eventCode: textOf("EventCode"),
      effective: lineOf(attributesOf(header).effective),
      expires: lineOf(attributesOf(header).expires),
      locations: childrenOf(header, "Location")
        .slice(0, MAX_LOCATIONS)
        .flatMap(({ text }) => lineOf(text) ?? []),
      language: lineOf(attributesOf(body).lang),
      serviceId: numberOf(attributesOf(childrenOf(aea, "LiveMedia").at(0)).serviceId),
    },
  };
}

/** Turns the tables, which repeat, into events. */
export class AlertWatch {
  private readonly groups = new Map<number, { table: Uint8Array; active: Message[]; seconds: number }>();

  constructor(
    private readonly counters: Counters,
    private readonly emit: (alert: BroadcastAlert) => void,
  ) {}

  push({ group, bytes }: LlsTable, seconds: number): void {
    const known = this.groups.get(group);
    if (known) known.seconds = seconds;
    if (known && sameBytes(known.table, bytes)) return;
    const root = xmlRoot(bytes);
    if (!root) return this.counters.add("badAlertTables");
    const messages = childrenOf(root, "AEA").slice(0, MAX_ALERTS).map(messageOf);
    const replaced = messages.flatMap(({ references }) => references);
    const active = messages.filter(({ id, isCancel }) => !isCancel && !replaced.includes(id));
    const earlier = known?.active ?? [];
    const goesOn = ({ id }: Message): boolean =>
      active.some((each) => each.id === id || each.references.includes(id));
    const isKnown = ({ id, text }: Message): boolean =>
      earlier.some((each) => each.id === id && each.text === text);
    this.groups.set(group, { table: new Uint8Array(bytes), active, seconds });
    for (const message of earlier) if (!goesOn(message)) this.send(message, false, seconds);
    for (const message of active) if (!isKnown(message)) this.send(message, true, seconds);
  }

  expire(seconds: number): void {
    for (const [group, { active, seconds: lastSeconds }] of this.groups) {
      if (seconds - lastSeconds <= MAX_ABSENCE_SECONDS) continue;
      this.groups.delete(group);
      for (const message of active) this.send(message, false, seconds);
    }
  }

  private send({ text, details }: Message, active: boolean, seconds: number): void {
    const words = active ? `Emergency alert. ${text}` : `The emergency alert has ended. ${text}`;
    this.emit({ type: "alert", seconds, kind: "emergency", active, text: words, details });
  }
}
