/** A lab in a thread of its own, for the demo. It posts the addresses that it listens on. */
import { parentPort, workerData } from "node:worker_threads";
import { Lab } from "./lab.js";

const lab = new Lab(workerData.snapshot, workerData.options);
await lab.listen("127.0.0.1:0");
parentPort?.postMessage({ address: lab.address, tapiUrl: lab.tapi?.url });
