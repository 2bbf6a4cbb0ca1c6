import { runBundle } from "../bundle.js";

// It is serve-jobs.ts, and the tasks.
runBundle("worker");
