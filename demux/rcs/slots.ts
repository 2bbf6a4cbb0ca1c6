import { type BurstPlan, MAX_FRAME_SLOTS, type SlotType, type Superframe } from "./plan.js";

/** A timeslot. Its start and frequency are relative to its superframe's. */
export interface Timeslot {
  frame: number;
  number: number;
  startTicks: number;
  offsetHz: number;
  type: SlotType;
}

/** Every slot that the plan describes in a superframe. */
export function slotsOf({ frameTypes, slotTypes }: BurstPlan, { frames }: Superframe): Timeslot[] {
  return frames.flatMap((place, frame) => {
    const slots = new Map<number, Timeslot>();
    for (const run of frameTypes.find(({ id }) => id === place.type)?.runs ?? []) {
      const type = slotTypes.find(({ id }) => id === run.type);
      const offsetHz = place.offsetHz + run.offsetHz;
      const end = Math.min(run.first + run.count, MAX_FRAME_SLOTS);
      for (let number = run.first; type && number < end && !slots.has(number); number++) {
        const startTicks = place.startTicks + run.startTicks + (number - run.first) * type.durationTicks;
        slots.set(number, { frame, number, startTicks, offsetHz, type });
      }
    }
    return [...slots.values()];
  });
}

/** Whether every frame type and slot type that the plan refers to is defined. */
export function isPlanComplete({ superframes, frameTypes, slotTypes }: BurstPlan): boolean {
  const isKnown = (type: number): boolean =>
    frameTypes
      .find(({ id }) => id === type)
      ?.runs.every((run) => slotTypes.some(({ id }) => id === run.type)) ?? false;
  const types = new Set(superframes.flatMap(({ frames }) => frames.map(({ type }) => type)));
  return types.size > 0 && [...types].every(isKnown);
}

export function isTraffic({ content }: SlotType): boolean {
  return content === "atm" || content === "mpeg";
}
