/** Resolves at the first of these signals. Repeats are ignored: a terminal and `npm start` each send their own. */
export function stopRequested(signals: NodeJS.Signals[] = ["SIGINT", "SIGTERM"]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of signals) process.on(signal, () => resolve());
  });
}
