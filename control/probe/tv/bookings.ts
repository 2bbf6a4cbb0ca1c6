// The times for which recordings need a tuner, and which tuners could serve them.
import { describeHolder } from "../tuner/priorities.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Span } from "./guide.js";
import type { Lineup } from "./lineup.js";
import { isOver, type Recording } from "./recording.js";
import type { Timer } from "./timers/timer.js";

export interface Booking extends Span {
  /** What it is called within a sentence. */
  name: string;
  channel: string;
  tuners: string[];
  recording?: number;
  timer?: number;
}

interface Sources {
  tuners: Tuner[];
  lineup: Lineup;
}

type Need = Omit<Booking, "channel" | "tuners"> & { service?: string };

export const nameOfRecording = ({ id, title }: Recording): string => `recording ${id} (${title})`;

/** Something whose service has left the line-up needs no tuner. */
function located(needs: Need[], { tuners, lineup }: Sources): Booking[] {
  const channels = new Map(lineup.all.map(({ id, channel }) => [id, channel]));
  const able = new Map<string, string[]>();
  return needs.flatMap(({ service = "", ...need }) => {
    const channel = channels.get(service);
    if (channel === undefined) return [];
    const names =
      able.get(channel) ?? tuners.filter((tuner) => tuner.channels.find(channel)).map(({ name }) => name);
    able.set(channel, names);
    return [{ ...need, channel, tuners: names }];
  });
}

export function timerBookings(times: (Span & { timer: Timer })[], sources: Sources): Booking[] {
  const needs = times.map(({ timer: { id, service }, start, end }) => ({
    name: `timer ${id}`,
    service,
    timer: id,
    start,
    end,
  }));
  return located(needs, sources);
}

/** A recording that has a tuner stays on it. A standing recording has its tuner for good. */
export function bookingsOf(recordings: Recording[], sources: Sources): Booking[] {
  const now = Date.now() / 1000;
  const held = sources.tuners.flatMap(({ name, reservations }) =>
    reservations.ranked.map((reservation) => ({ tuner: name, reservation })),
  );
  const standing = held
    .filter(({ reservation }) => reservation.kind === "standing")
    .map(({ tuner, reservation: { kind, name, channel } }) => ({
      name: describeHolder({ kind, name }),
      channel,
      tuners: [tuner],
      start: -Infinity,
      end: Infinity,
    }));
  const tunerOf = new Map(held.map(({ tuner, reservation }) => [reservation.name, tuner]));
  const needs = recordings
    .filter((recording) => !isOver(recording) && recording.end > now)
    .map((recording) => {
      const { id, service, timer, start, end } = recording;
      return {
        name: nameOfRecording(recording),
        service,
        recording: id,
        timer,
        start: Math.max(start, now),
        end,
      };
    });
  const timed = located(needs, sources).map((booking) => {
    const tuner = tunerOf.get(booking.name);
    return tuner === undefined ? booking : { ...booking, tuners: [tuner] };
  });
  return [...standing, ...timed];
}
