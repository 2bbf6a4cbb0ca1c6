import { partialStreamTime } from "./descriptors/isdb.js";
import { PID, type Section, TABLE } from "./section.js";
import { parseStt } from "./tables/psip.js";
import { parseSit } from "./tables/sit.js";
import { parseTime } from "./tables/time.js";

/** The time of day that a TDT, TOT, STT or ISDB's SIT gives, in Unix seconds of the zone that the stream uses. */
export function announcedTime(section: Section): { time?: number; leapSeconds?: number } | undefined {
  const { pid, tableId } = section;
  if (pid === PID.psip && tableId === TABLE.stt) return parseStt(section);
  if (pid === PID.time && (tableId === TABLE.tdt || tableId === TABLE.tot))
    return { time: parseTime(section) };
  if (pid !== PID.sit || tableId !== TABLE.sit) return undefined;
  const sit = parseSit(section);
  const times = (sit ? [sit, ...sit.services] : []).flatMap(({ descriptors }) =>
    descriptors.all(partialStreamTime),
  );
  return times.find(({ time }) => time !== undefined);
}
