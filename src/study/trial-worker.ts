/** A thread that runs the trials it is sent. */
import { serve } from "../threads/pool.js";
import { runTrial } from "./trial.js";

serve(runTrial);
