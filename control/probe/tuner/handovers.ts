import { z } from "zod";
import { Refusal } from "../refusal.js";
import { describeHolder, type Holder, HOLDER_KINDS } from "./priorities.js";

const MAX_HANDOVERS = 20;

export const handoverSchema = z.object({
  time: z.number(),
  loser: z.enum(HOLDER_KINDS),
  winner: z.enum(HOLDER_KINDS),
  text: z.string(),
});

type Handover = z.infer<typeof handoverSchema>;

/** The last times that a tuner was taken from someone. A stream that has begun cannot carry the reason, so it is kept here. */
export class Handovers {
  readonly latest: Handover[] = [];

  constructor(
    private readonly tuner: string,
    private readonly warn: (text: string) => void,
  ) {}

  /** Returns what the loser is to be told. */
  add(loser: Holder, winner: Holder): Refusal {
    const text = `${this.tuner} was taken from ${describeHolder(loser)} for ${describeHolder(winner)}.`;
    this.latest.push({ time: Date.now() / 1000, loser: loser.kind, winner: winner.kind, text });
    if (this.latest.length > MAX_HANDOVERS) this.latest.shift();
    this.warn(text);
    return new Refusal("busy", text);
  }
}
