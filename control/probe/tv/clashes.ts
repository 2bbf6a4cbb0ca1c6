// Recordings clash when the channels that they need at one moment cannot each be given a tuner.
import { z } from "zod";
import { isoTime } from "../../../demux/si/syntax/time.js";
import type { Booking } from "./bookings.js";

const MAX_CLASHES_EACH = 10;

const partyShape = {
  recording: z
    .number()
    .optional()
    .describe("absent for a standing recording, or a time that has no recording yet"),
  timer: z.number().optional(),
};

export const clashSchema = z.object({
  ...partyShape,
  with: z.object({ ...partyShape, name: z.string(), channel: z.string() }),
  start: z.number().describe("of the time that they share, like the end"),
  end: z.number(),
  text: z.string(),
});

export type Clash = z.infer<typeof clashSchema>;

/** Gives each channel a tuner of its own, by augmenting paths (Kuhn's algorithm). */
class Matching {
  private readonly channelOn = new Map<string, string>();

  constructor(private readonly choices: Map<string, string[]>) {}

  /** If it fails, `tried` has the tuners that the channel and its rivals have between them. */
  place(channel: string, tried = new Set<string>()): boolean {
    for (const tuner of this.choices.get(channel) ?? []) {
      if (tried.has(tuner)) continue;
      tried.add(tuner);
      const other = this.channelOn.get(tuner);
      if (other !== undefined && !this.place(other, tried)) continue;
      this.channelOn.set(tuner, channel);
      return true;
    }
    return false;
  }
}

/** The bookings in progress that leave a newcomer no tuner. Those of one channel share a tuner. */
function rivalsOf(newcomer: Booking, active: Booking[]): Booking[] {
  const choices = new Map<string, string[]>();
  for (const { channel, tuners } of [...active, newcomer])
    if (tuners.length < (choices.get(channel)?.length ?? Infinity)) choices.set(channel, tuners);
  const matching = new Matching(choices);
  for (const channel of choices.keys()) if (channel !== newcomer.channel) matching.place(channel);
  const tried = new Set<string>();
  if (matching.place(newcomer.channel, tried)) return [];
  const rivals = new Set(
    [...choices]
      .filter(([, tuners]) => tuners.every((tuner) => tried.has(tuner)))
      .map(([channel]) => channel),
  );
  return active.filter(({ channel }) => channel !== newcomer.channel && rivals.has(channel));
}

function clashOf(own: Booking, other: Booking): Clash {
  const start = Math.max(own.start, other.start);
  const end = Math.min(own.end, other.end);
  const { recording, timer, name, channel } = other;
  const times = `from ${isoTime(Math.floor(start))} to ${isoTime(Math.ceil(end))}`;
  const text = `There are too few tuners for ${own.name} on "${own.channel}" and ${name} on "${channel}", ${times}.`;
  return {
    recording: own.recording,
    timer: own.timer,
    with: { recording, timer, name, channel },
    start,
    end,
    text,
  };
}

/** Lists each clash from both sides, in time order. A standing recording always has its tuner, and so has no side. */
export function clashesOf(bookings: Booking[]): Clash[] {
  const clashes: Clash[] = [];
  const counts = new Map<Booking, number>();
  const add = (own: Booking, other: Booking): void => {
    const count = counts.get(own) ?? 0;
    if (count >= MAX_CLASHES_EACH || own.end === Infinity) return;
    counts.set(own, count + 1);
    clashes.push(clashOf(own, other));
  };
  let active: Booking[] = [];
  for (const booking of bookings.toSorted((a, b) => a.start - b.start || 0)) {
    active = active.filter(({ end }) => end > booking.start);
    for (const rival of rivalsOf(booking, active)) {
      add(booking, rival);
      add(rival, booking);
    }
    active.push(booking);
  }
  return clashes;
}

/** Returns whether a recording can take a tuner and cause no clash that another choice would avoid. */
export function leavesRoom(recording: number, tuner: string, bookings: Booking[]): boolean {
  const own = bookings.find((each) => each.recording === recording);
  if (!own || own.tuners.length === 1) return true;
  const others = bookings.filter((each) => each !== own && each.start < own.end);
  if (others.every(({ channel }) => channel === own.channel)) return true;
  return clashesOf([...others, { ...own, tuners: [tuner] }]).length <= clashesOf([...others, own]).length;
}
