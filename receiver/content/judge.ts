import type { TrackContent } from "../../demux/monitor/content-fields.js";
import type { Condition } from "./condition.js";
import type { MeasuredFrame } from "./output-readers.js";

export type ConditionFactory = (kind: "black" | "frozen" | "silent", minSeconds: number) => Condition;

/** Turns the measurements of one track's frames into faults and figures. It outlasts each ffmpeg. */
export interface Judge {
  /** The ffmpeg command whose frames it takes. */
  readonly args: string[];
  /** Frames that are further apart leave a gap in what is covered. */
  readonly maxStepSeconds: number;
  readonly conditions: Condition[];
  /** Returns the seconds that the frame covers. */
  push(frame: MeasuredFrame): number;
  /** The next frame does not follow the last. */
  interrupt(): void;
  describe(): Pick<TrackContent, "frames" | "loudness">;
}
