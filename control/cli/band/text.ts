// What `settop receive --all` says while it runs, and when it has ended.
import { counted } from "../../../common/units.js";
import { megahertz, signalText, widthText } from "../../../receiver/band/carrier-text.js";
import type { BandEvent, CarrierEvent, CarrierStatus } from "../../../receiver/band/events.js";
import { type BandCentre, frequencyAt } from "../../../receiver/band/options.js";
import type { BandReport, CarrierReport } from "../../../receiver/band/report.js";
import { overloadText } from "../../../receiver/overload.js";
import { columned, redraw, say } from "../terminal.js";

function placeText({ frequencyOffsetHz }: CarrierStatus, centre: BandCentre): string {
  const frequencyHz = frequencyAt(frequencyOffsetHz, centre);
  const sign = frequencyHz === undefined && frequencyOffsetHz > 0 ? "+" : "";
  return sign + megahertz(frequencyHz ?? frequencyOffsetHz);
}

function changeText(event: CarrierEvent, before: CarrierStatus | undefined): string | undefined {
  const { state, problem = "" } = event;
  if (state === "locked") return `is locked: ${signalText(event)}`;
  if (state === "unknown")
    return `is unknown: ${widthText(event)} wide, at ${event.levelDbfs} dBFS. ${problem}`.trim();
  if (state === "searching") return before?.state === "locked" ? "has lost its lock" : undefined;
  if (state === "waiting") return "waits for its turn, and is not measured meanwhile";
  return state === "absent" ? "has gone" : `has failed. ${problem}`;
}

/** Tells of each carrier's changes, and on a terminal keeps one line that shows how it is going. */
export class BandProgress {
  private readonly carriers = new Map<number, CarrierStatus>();
  private share?: number;

  /** With `isQuiet`, only problems are told: the table at the end says the rest, and its numbers may differ. */
  constructor(
    private readonly centre: BandCentre,
    private readonly isQuiet: boolean,
  ) {}

  push(event: BandEvent): void {
    if (event.type === "progress") this.share = event.share;
    if (event.type === "overload") this.tell(event.seconds, overloadText(event));
    if (event.type === "band") this.draw(event.seconds, event.carriers);
    if (event.type === "reception" && (event.event.type === "alert" || event.event.type === "warning"))
      this.tellOf(event.carrier, event.event.seconds, `says: ${event.event.text}`);
    if (event.type !== "carrier") return;
    const text = changeText(event, this.carriers.get(event.carrier));
    this.carriers.set(event.carrier, event);
    if (text !== undefined && !this.isQuiet) this.tellOf(event.carrier, event.seconds, text);
  }

  clear(): void {
    redraw(process.stderr, "");
  }

  nameOf(carrier: number): string {
    const status = this.carriers.get(carrier);
    const place = status ? placeText(status, this.centre) : "";
    return this.isQuiet ? `The carrier at ${place}` : `Carrier ${carrier} at ${place}`;
  }

  private tellOf(carrier: number, seconds: number, text: string): void {
    this.tell(seconds, `${this.nameOf(carrier)} ${text}`);
  }

  private tell(seconds: number, text: string): void {
    this.clear();
    say(`${seconds.toFixed(1)} s: ${text}`);
  }

  private draw(seconds: number, carriers: CarrierStatus[]): void {
    const states = [...new Set(carriers.map(({ state }) => state))];
    const counts = states.map(
      (state) => `${carriers.filter((each) => each.state === state).length} ${state}`,
    );
    const share = this.share === undefined ? "" : `${Math.floor(100 * this.share)}%  `;
    redraw(process.stderr, `${share}${seconds.toFixed(0)} s  ${counts.join(", ") || "no carrier"}`);
  }
}

function rowOf(report: CarrierReport, centre: BandCentre): string[] {
  const { carrier, levelDbfs, merDb, packets, datagrams, counters, lockedSeconds } = report;
  const decoded = [
    `${lockedSeconds?.toFixed(1)} s`,
    String(packets + datagrams),
    String(counters.failedBlocks || 0),
  ];
  return [
    String(carrier),
    placeText(report, centre),
    widthText(report),
    `${levelDbfs.toFixed(1)} dBFS`,
    signalText(report),
    merDb === undefined ? "" : `${merDb.toFixed(1)} dB`,
    ...(lockedSeconds === undefined ? ["", "", ""] : decoded),
  ];
}

function notesOf({ carrier, periods, notMeasuredSeconds, failure, problem, state }: CarrierReport): string[] {
  const absences = periods.filter((period) => period.state === "absent");
  const last = absences.at(-1);
  const notes = [
    last &&
      `It went off the air ${counted(absences.length, "time")}, last at ${last.startSeconds.toFixed(1)} s.`,
    notMeasuredSeconds > 0 &&
      `${notMeasuredSeconds.toFixed(1)} s are not measured, as it was not being decoded.`,
    failure ?? (state !== "waiting" && problem),
  ].filter(Boolean);
  return notes.length > 0 ? [`Carrier ${carrier}: ${notes.join(" ")}`] : [];
}

export function bandSummary(
  { carriers, seconds, overload }: BandReport,
  centre: BandCentre,
  wallSeconds: number,
): string[] {
  const heads = ["#", "Frequency", "Width", "Level", "Signal", "MER", "Locked", "Packets", "Uncorrectable"];
  const decoded = carriers.filter(({ lockedSeconds }) => lockedSeconds !== undefined).length;
  const speed = `from ${seconds.toFixed(2)} s of signal, at ${(seconds / wallSeconds).toFixed(1)}x real time`;
  return [
    ...columned([heads, ...carriers.map((each) => rowOf(each, centre))], "left"),
    ...carriers.flatMap(notesOf),
    ...(overload ? [overloadText(overload)] : []),
    `${decoded} of ${counted(carriers.length, "carrier")} decoded ${speed}`,
  ];
}
