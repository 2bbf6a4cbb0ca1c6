import type { Condition } from "./condition.js";
import { KEY, pictureArguments } from "./filters.js";
import type { ConditionFactory, Judge } from "./judge.js";
import type { ContentSettings } from "./options.js";
import type { MeasuredFrame } from "./output-readers.js";

const MAX_STEP_SECONDS = { all: 1.5, key: 15 };
/** The first key frame of a freeze codes the picture anew, which changes it by less than this percentage. */
const MAX_REFRESH_PERCENT = 2;

/** Finds black and frozen pictures. A change is timed halfway between the frames on either side of it. */
export class PictureJudge implements Judge {
  readonly args: string[];
  readonly maxStepSeconds: number;
  readonly conditions: Condition[];
  private readonly black: Condition;
  private readonly frozen: Condition;
  private last?: { seconds: number; edgeSeconds: number; isBlack: boolean };
  private stillness: "moving" | "still" | "refreshed" = "moving";

  constructor(
    private readonly settings: ContentSettings,
    condition: ConditionFactory,
  ) {
    this.args = pictureArguments(settings);
    this.maxStepSeconds = MAX_STEP_SECONDS[settings.contentFrames];
    this.black = condition("black", settings.blackSeconds);
    this.frozen = condition("frozen", settings.frozenSeconds);
    this.conditions = [this.black, this.frozen];
  }

  push(frame: MeasuredFrame): number {
    const { last } = this;
    const { seconds, values } = frame;
    const lastSeconds = last?.seconds ?? seconds;
    const edgeSeconds = (lastSeconds + seconds) / 2;
    const isBlack = (values.get(KEY.blackPercent) ?? 0) >= this.settings.blackArea;
    // One black key frame may be a short fade, so a fault needs a second.
    if (isBlack) this.black.holds(edgeSeconds, last?.isBlack ? seconds : edgeSeconds);
    else this.black.lapses(edgeSeconds);
    this.judgeMotion(frame, isBlack, edgeSeconds);
    this.last = { seconds, edgeSeconds, isBlack };
    return seconds - lastSeconds;
  }

  interrupt(): void {
    this.last = undefined;
    this.stillness = "moving";
  }

  describe(): ReturnType<Judge["describe"]> {
    return { frames: this.settings.contentFrames };
  }

  private judgeMotion(frame: MeasuredFrame, isBlack: boolean, edgeSeconds: number): void {
    this.stillness = isBlack ? "moving" : this.stillnessAfter(frame);
    if (this.stillness === "moving") this.frozen.lapses(edgeSeconds);
    else this.frozen.holds(this.last?.edgeSeconds ?? edgeSeconds, frame.seconds);
  }

  /** A still picture is allowed one small change. */
  private stillnessAfter({ values }: MeasuredFrame): typeof this.stillness {
    const { stillness } = this;
    const hasChanged = values.has(KEY.motion) || values.has(KEY.drift);
    if (!hasChanged) return stillness === "moving" ? "still" : stillness;
    const isSmall = (values.get(KEY.changePercent) ?? Infinity) < MAX_REFRESH_PERCENT;
    return stillness === "still" && isSmall ? "refreshed" : "moving";
  }
}
