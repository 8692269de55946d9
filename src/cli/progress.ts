const TERMINAL_TICK_MS = 1_000;
const LOG_TICK_MS = 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows `activity` and the time it has taken on standard error: in place on a terminal, else as a line now and then. */
export async function withProgress<Result>(activity: string, work: () => Promise<Result>): Promise<Result> {
  const { stderr } = process;
  const started = performance.now();
  function show(): void {
    const status = `${activity} (${Math.round((performance.now() - started) / 1000)} s)`;
    stderr.write(stderr.isTTY ? CLEAR_LINE + status : `${status}\n`);
  }
  show();
  const timer = setInterval(show, stderr.isTTY ? TERMINAL_TICK_MS : LOG_TICK_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write(CLEAR_LINE);
  }
}
