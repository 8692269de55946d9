const LOG_INTERVAL_MS = 5_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows each status on standard error: in place on a terminal, else as a line now and then. */
export async function withProgress<Result>(work: (show: (status: string) => void) => Promise<Result>): Promise<Result> {
  const { stderr } = process;
  let logged = -Infinity;
  function show(status: string): void {
    if (stderr.isTTY) return void stderr.write(CLEAR_LINE + status);
    if (performance.now() - logged < LOG_INTERVAL_MS) return;
    logged = performance.now();
    stderr.write(`${status}\n`);
  }
  try {
    return await work(show);
  } finally {
    if (stderr.isTTY) stderr.write(CLEAR_LINE);
  }
}
