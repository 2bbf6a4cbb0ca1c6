#!/usr/bin/env node
import { runBundle } from "./bundle.js";

// It is run.ts, and all that that imports.
runBundle();
