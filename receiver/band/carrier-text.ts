// How the command line and the probe word a carrier.
import { withPrefix } from "../../common/units.js";
import { standardById } from "../../frontends/registry.js";
import type { CarrierStatus } from "./events.js";

export const megahertz = (hertz: number): string => `${(hertz / 1e6).toFixed(3)} MHz`;

export const widthText = ({ widthHz }: CarrierStatus): string =>
  withPrefix(Number(widthHz.toPrecision(3)), "Hz");

/** Its standard and mode. A carrier is called unknown only when a search has failed on it. */
export function signalText({ standard, mode = "", state }: CarrierStatus): string {
  if (standard !== undefined) return `${standardById(standard).name} ${mode}`.trim();
  return state === "waiting" || state === "searching" ? "not identified" : "unknown";
}
