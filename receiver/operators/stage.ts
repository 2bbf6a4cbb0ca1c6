import { Observable, type OperatorFunction, takeWhile } from "rxjs";

/** A plain class that does an operator's work, and that a test can drive with no scheduler. */
interface Stage<Input> {
  push(input: Input): void;
  flush(): void;
  close?(): void;
}

/** Makes an operator of a stage. Each subscription gets a stage of its own, and an exception becomes its error. */
export function stage<Input, Output>(
  create: (emit: (output: Output) => void) => Stage<Input>,
): OperatorFunction<Input, Output> {
  return (source) =>
    new Observable<Output>((subscriber) => {
      const instance = create((output) => subscriber.next(output));
      let busy = false;
      const attempt = (work: () => void): void => {
        if (subscriber.closed) return;
        busy = true;
        try {
          work();
        } catch (error) {
          subscriber.error(error);
        }
        busy = false;
        // The subscriber may have left from within the work, while the stage's memory was still in use.
        if (subscriber.closed as boolean) instance.close?.();
      };
      subscriber.add(() => {
        if (!busy) instance.close?.();
      });
      const upstream = {
        next: (input: Input) => attempt(() => instance.push(input)),
        error: (error: unknown) => subscriber.error(error),
        complete: () => {
          attempt(() => instance.flush());
          subscriber.complete();
        },
      };
      return source.pipe(takeWhile(() => !subscriber.closed)).subscribe(upstream);
    });
}
