import { type BurstPlan, type FrameType, MAX_FRAME_SLOTS, type SlotType, type Superframe } from "./plan.js";

/** A timeslot. Its start and frequency are relative to its superframe's. */
export interface Timeslot {
  frame: number;
  number: number;
  startTicks: number;
  offsetHz: number;
  type: SlotType;
}

function slotsOfFrame({ runs }: FrameType, types: SlotType[]): Omit<Timeslot, "frame">[] {
  const slots = new Map<number, Omit<Timeslot, "frame">>();
  for (const { first, count, type: id, startTicks, offsetHz } of runs) {
    const type = types.find((each) => each.id === id);
    for (let i = 0; type && i < count && first + i < MAX_FRAME_SLOTS && !slots.has(first + i); i++)
      slots.set(first + i, {
        number: first + i,
        startTicks: startTicks + i * type.durationTicks,
        offsetHz,
        type,
      });
  }
  return [...slots.values()];
}

/** Every slot that the plan describes in a superframe. */
export function slotsOf({ frameTypes, slotTypes }: BurstPlan, { frames }: Superframe): Timeslot[] {
  return frames.flatMap(({ type, startTicks, offsetHz }, frame) => {
    const frameType = frameTypes.find(({ id }) => id === type);
    return (frameType ? slotsOfFrame(frameType, slotTypes) : []).map((slot) => ({
      ...slot,
      frame,
      startTicks: startTicks + slot.startTicks,
      offsetHz: offsetHz + slot.offsetHz,
    }));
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
