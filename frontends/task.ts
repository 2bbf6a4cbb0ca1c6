/** Work that any thread can do, with a result that depends on the job alone. */
export interface Task<Job, Result> {
  /** The module that exports this task as `task`: its path under frontends/, without the extension. */
  module: string;
  run(job: Job): Result;
}
