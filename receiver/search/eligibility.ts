// Which standards a search tries.
import { SettopError } from "../../common/failure.js";
import { withPrefix } from "../../common/units.js";
import type { Standard } from "../../frontends/contract.js";
import { standardById, STANDARDS } from "../../frontends/registry.js";
import type { SearchSettings } from "./candidate.js";

/** Above this sample rate, the standards that are searched for late cost too much to try unasked. */
const MAX_LATE_RATE = 10.5e6;

function fitsRate({ sampleRates }: Standard, sampleRate: number): boolean {
  return !sampleRates || (sampleRate >= sampleRates.min && sampleRate <= sampleRates.max);
}

function namedStandard(id: string, sampleRate: number): Standard {
  const standard = standardById(id);
  if (fitsRate(standard, sampleRate)) return standard;
  const limits = Object.values(standard.sampleRates ?? {}).map((rate) => withPrefix(rate, "S/s"));
  throw new SettopError("usage", `${standard.name} needs a sample rate from ${limits.join(" to ")}.`);
}

/** The standard named, or every one that can be received at this rate and is searched for from the start. */
export function earlyStandards({ standard: id, sampleRate, options }: SearchSettings): Standard[] {
  if (id !== undefined) return [namedStandard(id, sampleRate)];
  const isGiven = (key = ""): boolean => (options as Record<string, unknown>)[key] !== undefined;
  const isEarly = ({ detection, sideFile }: Standard): boolean =>
    !detection || (detection === "with-side-file" && isGiven(sideFile?.option));
  return STANDARDS.filter((standard) => isEarly(standard) && fitsRate(standard, sampleRate));
}

/** The standards that join a blind search only when the others have found nothing. */
export function lateStandards({ standard: id, sampleRate }: SearchSettings): Standard[] {
  if (id !== undefined || sampleRate > MAX_LATE_RATE) return [];
  return STANDARDS.filter(({ detection }) => detection === "late");
}

/** Names the standards that a blind search left out for want of bandwidth. It is empty if there are none. */
export function narrownessNote({ standard: id, sampleRate }: SearchSettings): string {
  const wider = STANDARDS.filter(({ sampleRates }) => sampleRate < (sampleRates?.min ?? 0));
  if (id !== undefined || wider.length === 0) return "";
  return `The recording is too narrow for ${wider.map(({ name }) => name).join(", ")}.`;
}
