import type { ComponentChildren, JSX } from "preact";
import { isRepeatedClick, useAction, type Work } from "./action.js";
import { ResultLine } from "./result.js";

interface Props {
  work: Work;
  /** Its name for a screen reader, where the text alone does not say what it acts on. */
  label?: string;
  /** Is asked first. Whatever destroys something has one. */
  question?: string;
  busyText?: string;
  children: ComponentChildren;
}

/** A button that acts once, and shows what came of it. It uses aria-disabled, as a disabled button loses the focus. */
export function ActionButton({ work, label, question, busyText, children }: Props): JSX.Element {
  const { isBusy, result, run } = useAction(busyText);
  const onClick = (event: MouseEvent): void => {
    if (!isBusy && !isRepeatedClick(event) && (question === undefined || confirm(question))) run(work);
  };
  return (
    <>
      <button type="button" aria-label={label} aria-disabled={isBusy} onClick={onClick}>
        {children}
      </button>
      <ResultLine result={result} />
    </>
  );
}
