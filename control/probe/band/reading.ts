// What a band's tuner reports of its carriers every second.
import { z } from "zod";
import { carrierStatusSchema } from "../../../receiver/band/events.js";
import type { Place } from "../../../receiver/band/place.js";

export const bandCarrierSchema = carrierStatusSchema.extend({
  frequencyHz: z.number().optional().describe("if the band's centre is known"),
  channel: z.string().optional().describe("the name of its channel, and of that channel's tuner"),
});

export type BandCarrier = z.infer<typeof bandCarrierSchema>;

export interface BandReading {
  carriers: BandCarrier[];
  load: number;
}

/** As the config gives a place: by its frequency, or by its offset in a band whose centre is unknown. */
export function placeOf({ frequencyHz, frequencyOffsetHz, widthHz }: BandCarrier): Place {
  return { centreHz: frequencyHz ?? frequencyOffsetHz, widthHz };
}
