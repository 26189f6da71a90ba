// The entry point of a worker thread, which compiles the targets once and then advances whatever chains it is sent.
import { workerData } from "piscina";
import { makeRunner } from "./runner.js";

export default makeRunner(workerData);
