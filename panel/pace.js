// Work that must not pile up behind a slow server or link.

/**
 * Returns what asks for `work`. One run goes on at a time, and all who ask meanwhile share the next.
 * @param {() => Promise<unknown>} work
 * @param {number} [restMs] The pause after each run.
 */
export function paced(work, restMs = 0) {
  let isWanted = false;
  let isRunning = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted) {
      isWanted = false;
      // The page's handler of unhandled rejections reports it, and the next run still happens.
      await work().catch((error) => void Promise.reject(error));
      if (restMs > 0) await new Promise((resolve) => setTimeout(resolve, restMs));
    }
    isRunning = false;
  };
}

/**
 * As `paced`, for a stream of values of which only the newest matters.
 * @template T
 * @param {(value: T) => Promise<unknown>} send
 */
export function newest(send) {
  /** @type {T[]} */
  let waiting = [];
  const flush = paced(() => Promise.all(waiting.splice(0).map(send)));
  return (/** @type {T} */ value) => {
    waiting = [value];
    return flush();
  };
}
