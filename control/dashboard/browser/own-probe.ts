import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { ProbeInfo } from "../../api/routes/system.js";

/** The probe that serves the dashboard. */
export const OwnProbe = createContext<ProbeInfo | undefined>(undefined);

/** Another probe of the fleet may know a standard that this one does not, which then goes by its id. */
export function useStandardName(id: string | undefined): string | undefined {
  return useContext(OwnProbe)?.standards.find((each) => each.id === id)?.name ?? id;
}
