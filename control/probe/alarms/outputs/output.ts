import type { AlarmEvent } from "../alarm.js";

export interface AlarmNotice extends AlarmEvent {
  probe: string;
}

/** A destination to which alarms are sent. */
export interface AlarmOutput {
  /** Why alarms are waiting, if they are. */
  readonly problem: string | undefined;
  post(notice: AlarmNotice): void;
  close(): Promise<void>;
}

/** Text from a broadcast as one line of UTF-8, cut between characters to at most `maxBytes`. */
export function plainLine(text: string, maxBytes: number): string {
  const line = text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ");
  const bytes = Buffer.alloc(maxBytes);
  return bytes.toString("utf8", 0, bytes.write(line));
}
