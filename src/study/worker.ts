// The entry point of a study's worker thread, which runs whatever fits it is sent.
import { workerData } from "piscina";
import { runTask, type Task } from "./tasks.js";

export default (task: Task) => runTask(workerData, task);
