// What a run reports.

/** The result of `runTasks()`, and what `vis run --json` prints. */
export interface RunSummary {
  /** False if a task failed or the run was stopped. */
  ok: boolean;
  /** Prerequisites come first. */
  tasks: TaskResult[];
}

export type TaskStatus = "succeeded" | "cached" | "failed" | "skipped";

export interface TaskResult {
  id: string;
  status: TaskStatus;
  /** `null` for a task that did not start. */
  exitCode: number | null;
  durationMs: number;
}
