import { useContext, useEffect, useRef, useState } from "preact/hooks";
import { CardResult, progress, type Result, WAITING } from "./result.js";

/** A control stays busy at least this long, so that a quick answer does not let a double press through. */
const MIN_BUSY_MS = 500;
/** A control that leaves the page within this time of its answer was removed by its own action. */
const HAND_OVER_MS = 5000;

/** `tell` shows progress. The work throws to refuse, and returns undefined if the page shows the outcome by itself. */
export type Work = (tell: (text: string) => void) => Promise<Result | undefined>;

interface Action {
  isBusy: boolean;
  result?: Result;
  /** Does nothing while an earlier run lasts. */
  run: (work: Work) => void;
  show: (result?: Result) => void;
}

/** Runs a control's work once at a time, and keeps its progress and then its outcome. */
export function useAction(busyText = WAITING): Action {
  const [isBusy, setBusy] = useState(false);
  const [result, show] = useState<Result>();
  const handOver = useContext(CardResult);
  // State changes only with the next render, which a second click may precede.
  const now = useRef<{ isBusy?: boolean; isGone?: boolean; last?: { result: Result; at: number } }>(
    {},
  ).current;
  const handOverLast = (): void => {
    if (now.isGone && now.last && performance.now() - now.last.at < HAND_OVER_MS) handOver(now.last.result);
  };
  useEffect(
    () => () => {
      now.isGone = true;
      handOverLast();
    },
    [],
  );
  const perform = async (work: Work): Promise<void> => {
    const minimum = new Promise((resolve) => setTimeout(resolve, MIN_BUSY_MS));
    setBusy((now.isBusy = true));
    show(progress(busyText));
    const outcome = await work((text) => show(progress(text))).catch((error: unknown): Result => ({
      tone: "bad",
      text: (error as Error).message,
    }));
    show(outcome);
    now.last = outcome && { result: outcome, at: performance.now() };
    handOverLast();
    await minimum;
    setBusy((now.isBusy = false));
  };
  return { isBusy, result, show, run: (work) => void (now.isBusy || perform(work)) };
}

/** The second click of a double click may land on another button, which has moved under the pointer. */
export const isRepeatedClick = ({ detail }: MouseEvent): boolean => detail > 1;
