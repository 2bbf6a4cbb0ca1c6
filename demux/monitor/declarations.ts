import { z } from "zod";
import { decimal, listOf } from "../../common/options/option-types.js";

export const DEFAULT_OUTAGE_SECONDS = 1;

const services = listOf(
  z.union([z.string().trim().min(1), z.number()], { error: "must be ids or names, with commas between" }),
).optional();

/** What the user says of the services, each by its id, its name or its ATSC channel. */
export const declarationsSchema = z.object({
  expected: services.describe("services that must be on air, even if the stream never lists them: 1,2,News"),
  partTime: services.describe("services that may go off the air without a fault"),
  ignored: services.describe("services that are not checked"),
  freeToAir: services.describe("services for which scrambling is a fault, even from the start"),
  outageSeconds: decimal(0.1, 3600)
    .optional()
    .describe(
      `a service that sends nothing for this long has an outage (default: ${DEFAULT_OUTAGE_SECONDS})`,
    ),
});

export type Declarations = Partial<z.output<typeof declarationsSchema>>;
