import type { Impairment } from "../../impairments.js";
import type { OfdmContext } from "./process.js";
import type { ImpulseJudge } from "./symbols/impulse-judge.js";

/** Reports the impulses and the lost samples since the last call, and any further findings. */
export function reportFindings(
  { host, recording }: OfdmContext,
  judge: ImpulseJudge,
  seconds: number,
  further?: Impairment,
): void {
  const gaps = recording.gaps.takeUnreported();
  const lost: Impairment | undefined = gaps.count > 0 ? { kind: "lost-samples", ...gaps } : undefined;
  for (const impairment of [judge.takeFinding(recording.sampleRate), lost, further])
    if (impairment) host.emit({ type: "impairment", seconds, impairment });
}
