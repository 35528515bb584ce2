/** A thread that runs the trials it is sent. */
import { parentPort, workerData } from "node:worker_threads";
import { runTrial, type Trial } from "./trial.js";

parentPort?.on("message", (trial: Trial) => parentPort?.postMessage(runTrial(workerData, trial)));
