// The one way in which the progress and the outcome of an action are shown: on a line beside its control.
import { type ComponentChildren, createContext, type JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Tone } from "../severity.js";
import { keepInView } from "./keep-in-view.js";

export interface Result {
  /** "busy" is progress, which an outcome will replace. */
  tone: Tone | "busy";
  text: ComponentChildren;
}

export const WAITING = "Waiting for the probe…";

export const success = (text: ComponentChildren): Result => ({ tone: "good", text });
export const progress = (text: string): Result => ({ tone: "busy", text });

/** A form's status until the figures that it asks for have come. */
export const awaited = (error: Error | undefined): Result =>
  error ? { tone: "bad", text: error.message } : progress(WAITING);

/** Takes the result of a control that has left the page, as the button of a deleted row has. Each card provides it. */
export const CardResult = createContext<(result: Result) => void>(() => undefined);

/** A result that begins within this distance below the window's edge belongs to a control that is in view. */
const NEAR_PIXELS = 60;

function isNearView(line: HTMLElement): boolean {
  const { top } = line.getBoundingClientRect();
  return top > 0 && top < innerHeight + NEAR_PIXELS;
}

/** The live region is always there, since screen readers announce only changes to one that they already know. */
export function ResultLine({ result, id }: { result?: Result; id?: string }): JSX.Element {
  const line = useRef<HTMLDivElement>(null);
  const hasRendered = useRef(false);
  useLayoutEffect(() => {
    if (result && hasRendered.current && line.current && isNearView(line.current)) keepInView(line.current);
    hasRendered.current = true;
  }, [result?.tone]);
  return (
    <div ref={line} id={id} class="result" role="status">
      {result && <div class={`note ${result.tone}`}>{result.text}</div>}
    </div>
  );
}
